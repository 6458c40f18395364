"""Turns methods into plain functions, where the name alone says which one a call means.

A plain function is found faster, and can be paged or inlined. A class that is left with no member
is not worth its own object, and all such classes become one.
"""

import ast
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from tankmass_host.toolchain.linker.merge import INTERNAL, loading_name
from tankmass_host.toolchain.linker.nodes import callees, loads, own_nodes, walk
from tankmass_host.toolchain.linker.scopes import bindings, name_of
from tankmass_host.toolchain.linker.vocabulary import Vocabulary, module_members

_CONSTRUCTOR = "__init__"
_BARE_CLASS = INTERNAL + "Bare"


def bind(units: Mapping[str, ast.Module], core: str, kept: set[str]) -> None:
    tree = units[core]
    # The other units may be imported before the core has run to its end, and so keep their calls.
    elsewhere = Vocabulary.of(each for each in units.values() if each is not tree).all()
    classes = _Classes(tree, elsewhere, loading_name(core, "seldom"))
    classes.separate_private(kept | elsewhere)
    classes.resolve_super()
    classes.bind_methods(kept | elsewhere | module_members(units.values()))
    classes.bind_constructors()
    classes.unite_bare()


class _Classes:
    def __init__(self, tree: ast.Module, elsewhere: set[str], seldom: str) -> None:
        self._tree = tree
        self._seldom = seldom
        self._by_name = {each.name: each for each in tree.body if isinstance(each, ast.ClassDef)}
        self._calls = [node for node in walk(tree) if isinstance(node, ast.Call)]
        called = callees(tree)
        bases = {base for each in self._by_name.values() for base in each.bases}
        values = {node.id for node in loads([tree]) if node not in called and node not in bases}
        # Nobody can make one of these, or ask whether an object is one, out of our sight.
        self._closed = {name for name in self._by_name if name.startswith(INTERNAL)}
        self._closed -= values | elsewhere
        self._explicit: dict[ast.Call, ast.ClassDef] = {}  # calls through `super`, and their class

    def separate_private(self, kept: set[str]) -> None:
        """A method that is only ever reached through `self` gets a name of its family's own."""
        uses: dict[tuple[str, str], list[ast.Attribute]] = defaultdict(list)
        for owner in self._by_name.values():
            for method in _methods(owner):
                for node in walk(method):
                    if isinstance(node, ast.Attribute) and name_of(node.value) == "self":
                        uses[self._lineage(owner)[-1].name, node.attr].append(node)
        words = Vocabulary.of([self._tree])
        on_self = Counter(node.attr for nodes in uses.values() for node in nodes)
        private = {name for name, count in on_self.items() if count == words.attributes[name]}
        for owner in self._by_name.values():
            private -= {node.id for node in loads(owner.body)}
        private = {name for name in private - kept - words.strings if re.match("_[^_]", name)}
        for owner in self._by_name.values():
            family = self._lineage(owner)[-1].name
            for method in _methods(owner):
                if (name := method.name) in private and self._is_only_a_method(family, name):
                    method.name = f"{name}__of__{family}"
                    for node in uses[family, name]:
                        node.attr = method.name

    def resolve_super(self) -> None:
        """`super().m(x)` becomes `Base.m(self, x)`, which works outside the class too."""
        for owner in self._by_name.values():
            for method in _methods(owner):
                for call in own_nodes(method):
                    if isinstance(call, ast.Call) and isinstance(call.func, ast.Attribute):
                        through_super = ast.unparse(call.func.value) == "super()"
                        base = through_super and self._definer(owner, call.func.attr, skip=1)
                        if base:
                            call.func.value = _load(base.name)
                            call.args.insert(0, _load(method.args.args[0].arg))
                            self._explicit[call] = base

    def bind_methods(self, kept: set[str]) -> None:
        nodes = list(walk(self._tree))
        owners = (node for node in nodes if isinstance(node, ast.ClassDef))
        defined = Counter(name for owner in owners for name in bindings(owner.body))
        called = callees(self._tree)
        unbound = kept | Vocabulary.of([self._tree]).strings
        for node in nodes:
            if isinstance(node, ast.Attribute) and (
                node not in called
                or name_of(node.value) in self._by_name
                or name_of(getattr(node.value, "func", node)) == "super"
            ):
                unbound.add(node.attr)
        functions = {}
        for owner in self._by_name.values():
            for method in _methods(owner):
                name = method.name
                is_alone = defined[name] == 1 and name not in unbound and not name.startswith("__")
                if is_alone and self._can_leave(owner, method):
                    functions[name] = self._move_out(owner, method)
        for call in self._calls:
            if isinstance(call.func, ast.Attribute) and call.func.attr in functions:
                call.args.insert(0, call.func.value)
                call.func = _load(functions[call.func.attr])

    def bind_constructors(self) -> None:
        """`Tank(x)` becomes `make_tank(Tank(), x)`."""
        makers = {name: self._definer(each, _CONSTRUCTOR) for name, each in self._by_name.items()}
        functions: dict[ast.ClassDef, str] = {}
        for owner in self._by_name.values():  # each after its bases
            users = {name for name, maker in makers.items() if maker is owner}
            is_ours = not self._lineage(owner)[-1].bases
            if users and is_ours and users <= self._closed:
                method = next(each for each in _methods(owner) if each.name == _CONSTRUCTOR)
                if not self._definer(owner, _CONSTRUCTOR, 1) and self._can_leave(owner, method):
                    _return_self(method)
                    functions[owner] = self._move_out(owner, method)
        for call in self._calls:
            maker = makers.get(name_of(call.func) or "")
            if maker and maker in functions:
                call.args.insert(0, ast.Call(call.func, [], []))
                call.func = _load(functions[maker])
            elif getattr(call.func, "attr", "") == _CONSTRUCTOR and (
                self._explicit.get(call) in functions
            ):
                call.func = _load(functions[self._explicit[call]])

    def unite_bare(self) -> None:
        bases = {name_of(base) for each in self._by_name.values() for base in each.bases}
        bare = {
            name
            for name, owner in self._by_name.items()
            if name in self._closed - bases and not owner.bases and not any(bindings(owner.body))
        }
        for node in loads([self._tree]):
            if node.id in bare:
                node.id = _BARE_CLASS
        self._tree.body[:0] = ast.parse(f"class {_BARE_CLASS}: pass").body

    def _lineage(self, owner: ast.ClassDef) -> list[ast.ClassDef]:
        """The class and those of its ancestors that are ours."""
        if len(owner.bases) > 1 or owner.keywords or owner.decorator_list:
            raise NotImplementedError(f"{owner.name}: the linker takes only plain inheritance")
        base = self._by_name.get(name_of(owner.bases[0]) or "") if owner.bases else None
        return [owner, *(self._lineage(base) if base else ())]

    def _definer(self, owner: ast.ClassDef, name: str, skip: int = 0) -> ast.ClassDef | None:
        lineage = self._lineage(owner)[skip:]
        return next((each for each in lineage if name in bindings(each.body)), None)

    def _is_only_a_method(self, family: str, name: str) -> bool:
        owners = (each for each in self._by_name.values() if self._lineage(each)[-1].name == family)
        members = (each for owner in owners for each in owner.body)
        return name not in bindings(each for each in members if type(each) is not ast.FunctionDef)

    def _can_leave(self, owner: ast.ClassDef, method: ast.FunctionDef) -> bool:
        """Whether it depends on nothing in the body of its class, nor that on it."""
        statements = [each for each in owner.body if not isinstance(each, ast.FunctionDef)]
        return (
            all(name_of(each) == self._seldom for each in method.decorator_list)
            and not any(node.id == "super" for node in loads([method]))
            and not any(node.id in bindings(owner.body) for node in loads([method.args]))
            and not any(node.id == method.name for node in loads(statements))
        )

    def _move_out(self, owner: ast.ClassDef, method: ast.FunctionDef) -> str:
        owner.body = [each for each in owner.body if each is not method] or [ast.Pass()]
        method.name = f"{INTERNAL}{owner.name.removeprefix(INTERNAL)}__{method.name}_"
        self._tree.body.insert(self._tree.body.index(owner), method)
        return method.name


def _methods(owner: ast.ClassDef) -> Iterator[ast.FunctionDef]:
    return iter([each for each in owner.body if isinstance(each, ast.FunctionDef)])


def _return_self(constructor: ast.FunctionDef) -> None:
    constructor.body.append(ast.Return())
    for node in own_nodes(constructor):
        if isinstance(node, ast.Return):
            node.value = _load(constructor.args.args[0].arg)


def _load(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())
