"""Turns each `@compact` class into functions, and its objects into lists.

An object holds a key beside each value, in a table with room to spare. A list takes half as much,
and is made without growing. A use that the annotations don't tie to the class stays as it is
written, and so raises `AttributeError`: it can't read a wrong place.
"""

import ast
from collections.abc import Iterable, Mapping

from tankmass_host.toolchain.linker.nodes import callees, loads, own_nodes, walk
from tankmass_host.toolchain.linker.receivers import Receivers
from tankmass_host.toolchain.linker.scopes import name_of, rename

_CONSTRUCTOR = "__init__"
_OF = "__in__"  # between a member's name and its class's


def qualify_members(trees: Iterable[ast.Module]) -> None:
    """Give each member of a compact class a name of its own, while the annotations are there."""
    trees = list(trees)
    receivers = Receivers(trees)
    marked = [each for tree in trees for each in tree.body if _is_marked(each)]
    classes = [each for each in marked if isinstance(each, ast.ClassDef)]
    names = {name for each in classes for name in receivers.members(each)} - {_CONSTRUCTOR}
    for node, owners in list(receivers.owners(names)):
        if ours := owners.intersection(classes):
            if len(owners) > 1:
                raise NotImplementedError(f"{ast.unparse(node)} may be of several classes")
            node.attr += _OF + next(iter(ours)).name
    for owner in classes:
        for statement in owner.body:
            member = statement if type(statement) is ast.FunctionDef else _target(statement)
            if member and (name := name_of(member)) in names:
                rename(member, f"{name}{_OF}{owner.name}")


def compact(units: Mapping[str, ast.Module], core: str) -> None:
    tree = units[core]
    classes = [each for each in tree.body if isinstance(each, ast.ClassDef) and _is_marked(each)]
    called = callees(*units.values())
    as_values = {node.id for node in loads(units.values()) if node not in called}
    rewriter = _Rewriter()
    for owner in classes:
        if owner.bases or owner.name in as_values:
            raise NotImplementedError(f"{owner.name} is compact: it has no kin, and is only called")
        at = tree.body.index(owner)
        tree.body[at : at + 1] = rewriter.take_apart(owner)
    for unit in units.values():
        rewriter.visit(unit)


class _Rewriter(ast.NodeTransformer):
    def __init__(self) -> None:
        self._places: dict[str, int] = {}
        self._functions: dict[str, str] = {}

    def take_apart(self, owner: ast.ClassDef) -> list[ast.FunctionDef]:
        """Its methods as functions. The constructor takes the name of the class."""
        methods = [each for each in owner.body if isinstance(each, ast.FunctionDef)]
        stored = (node for node in walk(*methods) if isinstance(node, ast.Attribute))
        fields: dict[str, ast.expr] = {
            node.attr: ast.Constant(None)
            for node in stored
            if isinstance(node.ctx, ast.Store) and name_of(node.value) == "self"
        }
        for default in (each for each in owner.body if isinstance(each, ast.Assign)):
            if not isinstance(default.value, ast.Constant):
                raise NotImplementedError(f"{owner.name} is compact: its defaults must be constant")
            fields[name_of(default.targets[0]) or ""] = default.value
        self._places.update((name, place) for place, name in enumerate(fields))
        for method in methods:
            if method.name == _CONSTRUCTOR:
                _make_and_return(method, list(fields.values()))
                method.name = owner.name
            elif method.name.startswith("__"):
                raise NotImplementedError(f"{owner.name} is compact: it can't have {method.name}")
            else:
                function = f"{owner.name}__{method.name.partition(_OF)[0]}_"
                self._functions[method.name], method.name = function, function
        return methods

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if isinstance(node.func, ast.Attribute) and node.func.attr in self._functions:
            node.args.insert(0, node.func.value)
            node.func = ast.Name(self._functions[node.func.attr], ast.Load())
        return self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        self.generic_visit(node)
        if node.attr in self._places:
            return ast.Subscript(node.value, ast.Constant(self._places[node.attr]), node.ctx)
        if _OF in node.attr:
            raise NotImplementedError(f"{node.attr}: a compact class's method can only be called")
        return node


def _make_and_return(constructor: ast.FunctionDef, values: list[ast.expr]) -> None:
    name = constructor.args.args.pop(0).arg
    made = ast.List(values or [ast.Constant(None)], ast.Load())  # an empty list would be false
    constructor.body = [ast.Assign([ast.Name(name, ast.Store())], made), *constructor.body]
    constructor.body.append(ast.Return())
    for node in own_nodes(constructor):
        if isinstance(node, ast.Return):
            node.value = ast.Name(name, ast.Load())


def _is_marked(statement: ast.stmt) -> bool:
    """Before merging or after, when the decorator's name has its module in front."""
    names = map(name_of, getattr(statement, "decorator_list", ()))
    return any((name or "").rpartition("__")[2] == "compact" for name in names)


def _target(statement: ast.stmt) -> ast.expr | None:
    if isinstance(statement, ast.Assign):
        return statement.targets[0]
    return statement.target if isinstance(statement, ast.AnnAssign) else None
