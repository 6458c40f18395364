"""Walks over syntax trees. Those of `ast` visit each operator too, and take three times as long."""

import ast
from collections.abc import Iterable

_LEAVES = {"ctx", "op", "ops", "id", "attr", "arg", "name", "asname", "module", "level", "lineno"}
_UNUSED = {"type_comment", "type_ignores", "type_params", "kind", "is_async"}
_FIELDS: dict[type, list[str]] = {
    kind: [field for field in kind._fields if field not in _LEAVES | _UNUSED]
    for kind in vars(ast).values()
    if isinstance(kind, type) and issubclass(kind, ast.AST)
} | {ast.Constant: [], ast.Nonlocal: [], ast.Global: []}


def children(node: ast.AST) -> list[ast.AST]:
    found: list[ast.AST] = []
    for field in _FIELDS[type(node)]:
        value = getattr(node, field, None)
        if type(value) is list:
            found += filter(None, value)
        elif isinstance(value, ast.AST):
            found.append(value)
    return found


def walk(*trees: ast.AST) -> list[ast.AST]:
    nodes = list(trees)
    for node in nodes:
        if type(node) is not ast.Name:
            nodes += children(node)
    return nodes


def own_nodes(function: ast.AST) -> list[ast.AST]:
    """All that is in a function, but not in the functions and classes that it defines."""
    nodes = children(function)
    for node in nodes:
        if not isinstance(node, ast.FunctionDef | ast.Lambda | ast.ClassDef):
            nodes += children(node)
    return nodes


def outermost_functions(tree: ast.Module) -> list[ast.FunctionDef]:
    """Those of the module, and the methods of its classes."""
    members = (each for owner in tree.body if type(owner) is ast.ClassDef for each in owner.body)
    return [each for each in (*tree.body, *members) if isinstance(each, ast.FunctionDef)]


def is_generator(function: ast.FunctionDef) -> bool:
    return any(isinstance(node, ast.Yield | ast.YieldFrom) for node in own_nodes(function))


def loads(trees: Iterable[ast.AST]) -> list[ast.Name]:
    return [node for node in walk(*trees) if type(node) is ast.Name and type(node.ctx) is ast.Load]


def callees(*trees: ast.AST) -> set[ast.expr]:
    return {node.func for node in walk(*trees) if type(node) is ast.Call}
