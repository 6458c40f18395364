"""Finds, from the annotations, which classes the `x` of an `x.member` may be.

A type here is only the set of the classes that it mentions. So a container has the type of its
items, and indexing it, looping over it or passing it to a built-in changes nothing.
"""

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator

from tankmass_host.toolchain.linker.nodes import children, outermost_functions, walk
from tankmass_host.toolchain.linker.scopes import name_of

Classes = frozenset[ast.ClassDef]
Variables = dict[str, "Slot"]


class Slot:
    """A variable, a member or a function. An annotation outranks the values that it is given."""

    def __init__(self) -> None:
        self.annotations: list[ast.expr] = []
        self.values: list[tuple[ast.expr, Variables]] = []
        self.classes: Classes | None = None


class Receivers:
    def __init__(self, trees: Iterable[ast.Module]) -> None:
        self._globals: Variables = defaultdict(Slot)  # of all modules: functions and type aliases
        self._members: dict[ast.ClassDef, Variables] = {}
        self._by_name: dict[str, list[ast.ClassDef]] = defaultdict(list)
        self._uses: list[tuple[ast.Attribute, Variables]] = []
        for tree in trees:
            self._read_module(tree)

    def members(self, owner: ast.ClassDef) -> set[str]:
        """Its own, and not those that it inherits."""
        return set(self._members[owner])

    def owners(self, names: set[str]) -> Iterator[tuple[ast.Attribute, Classes]]:
        """Each use of these members, with the classes whose member it may be."""
        for node, variables in self._uses:
            if node.attr in names:
                yield node, self._definers(self._type(node.value, variables), node.attr)

    def _read_module(self, tree: ast.Module) -> None:
        for_checker = (each for node in tree.body if type(node) is ast.If for each in node.body)
        owner_of = {}
        for node in (*tree.body, *for_checker):
            if isinstance(node, ast.ClassDef):
                self._by_name[node.name].append(node)
                members = self._members[node] = defaultdict(Slot)
                for statement in node.body:
                    owner_of[statement] = node
                    _declare(statement, members, {})
            elif isinstance(node, ast.Assign) and isinstance(node.value, ast.Subscript):
                self._globals[name_of(node.targets[0]) or ""].annotations.append(node.value)
            elif isinstance(node, ast.FunctionDef):
                _declare(node, self._globals, {})
        for function in outermost_functions(tree):
            self._read_function(function, owner_of.get(function))

    def _read_function(self, function: ast.FunctionDef, owner: ast.ClassDef | None) -> None:
        """Its inner functions and comprehensions count as parts of it."""
        variables: Variables = defaultdict(Slot)
        if owner:
            variables["self"].classes = frozenset([owner])
        for node in walk(*children(function)):
            _declare(node, variables, self._members[owner] if owner else {})
            if isinstance(node, ast.Attribute):
                self._uses.append((node, variables))

    def _type(self, node: ast.AST, variables: Variables) -> Classes:
        """A class or a function stands for what it returns."""
        if isinstance(node, ast.Name):
            return self._slot(variables[node.id]) if node.id in variables else self._named(node.id)
        if isinstance(node, ast.Attribute):
            receiver = self._type(node.value, variables)
            definers = self._definers(receiver, node.attr)
            found = (self._slot(self._members[each][node.attr]) for each in definers)
            return _union(found) if definers else receiver or self._named(node.attr)
        if isinstance(node, ast.Call):
            called = name_of(node.func) or getattr(node.func, "attr", "")
            if isinstance(node.func, ast.Attribute) or called in {*self._globals, *self._by_name}:
                return self._type(node.func, variables)
        parts = children(node)
        if isinstance(node, ast.Subscript | ast.ListComp | ast.GeneratorExp):
            parts = parts[:1]
        elif isinstance(node, ast.IfExp):
            parts = [node.body, node.orelse]
        elif isinstance(node, ast.Compare | ast.Dict | ast.JoinedStr):
            parts = []
        return _union(self._type(part, variables) for part in parts)

    def _slot(self, slot: Slot) -> Classes:
        if slot.classes is None:
            slot.classes = frozenset()  # ends a circle of assignments
            given = (self._type(*each) for each in slot.values)
            slot.classes = _union(
                map(self._annotated, slot.annotations) if slot.annotations else given
            )
        return slot.classes

    def _annotated(self, annotation: ast.AST) -> Classes:
        if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
            annotation = ast.parse(annotation.value)
        if name := name_of(annotation) or getattr(annotation, "attr", None):
            return self._named(name)
        return _union(map(self._annotated, children(annotation)))

    def _named(self, name: str) -> Classes:
        """A protocol stands for the classes that have all of its members."""
        found = set(self._slot(self._globals[name]) if name in self._globals else ())
        for owner in self._by_name.get(name, ()):
            if _is_protocol(owner):
                real = (each for each in self._members if not _is_protocol(each))
                wanted = self._members[owner]
                found.update(
                    each for each in real if all(self._definers([each], name) for name in wanted)
                )
            else:
                found.add(owner)
        return frozenset(found)

    def _definers(self, classes: Iterable[ast.ClassDef], member: str) -> Classes:
        def of(owner: ast.ClassDef) -> Classes:
            if member in self._members[owner]:
                return frozenset([owner])
            bases = (self._by_name.get(name_of(base) or "", ()) for base in owner.bases)
            return self._definers((each for alike in bases for each in alike), member)

        return _union(map(of, classes))


def _declare(node: ast.AST, names: Variables, members: Variables) -> None:
    """Note what this node tells of `names`, or of the `members` of `self`."""

    def slot_of(target: ast.AST) -> Slot:
        if isinstance(target, ast.Attribute) and name_of(target.value) == "self":
            return members[target.attr]
        return names[name] if (name := name_of(target)) else Slot()

    if isinstance(node, ast.FunctionDef):
        slot_of(node).annotations.append(node.returns or ast.Constant(None))
    elif isinstance(node, ast.arg):
        slot_of(node).annotations += filter(None, [node.annotation])
    elif isinstance(node, ast.AnnAssign):
        slot_of(node.target).annotations.append(node.annotation)
    elif isinstance(node, ast.Assign | ast.NamedExpr | ast.For | ast.comprehension):
        value = (
            node.value if isinstance(node, ast.Assign | ast.NamedExpr) else ast.List([node.iter])
        )
        for whole in node.targets if isinstance(node, ast.Assign) else [node.target]:
            for target, part in _unpacked(whole, value):
                slot_of(target).values.append((part, names))


def _unpacked(target: ast.expr, value: ast.expr) -> Iterator[tuple[ast.expr, ast.expr]]:
    if isinstance(target, ast.Tuple):
        values = value.elts if isinstance(value, ast.Tuple) else [value] * len(target.elts)
        for pair in zip(target.elts, values, strict=True):
            yield from _unpacked(*pair)
    else:
        yield target, value


def _is_protocol(owner: ast.ClassDef) -> bool:
    return "Protocol" in map(name_of, owner.bases)


def _union(types: Iterable[Classes]) -> Classes:
    return frozenset().union(*types)
