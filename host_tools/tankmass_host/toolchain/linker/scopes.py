"""Finds which scope each name in a module belongs to."""

import ast
from collections.abc import Iterable, Iterator
from typing import Literal

from tankmass_host.toolchain.linker.nodes import children, walk

Scope = Literal["module", "class", "function"]  # a built-in counts as the module's

_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_FUNCTIONS = (ast.FunctionDef, ast.Lambda)
_REFUSED = (ast.Global, ast.AsyncFunctionDef, ast.Match)
_NAME_FIELDS = {
    ast.Name: "id",
    ast.arg: "arg",
    ast.FunctionDef: "name",
    ast.ClassDef: "name",
    ast.ExceptHandler: "name",
}


def name_of(node: ast.AST) -> str | None:
    """The variable that a node reads or binds."""
    if isinstance(node, ast.alias):
        return node.asname or node.name.partition(".")[0]
    return getattr(node, _NAME_FIELDS[type(node)]) if type(node) in _NAME_FIELDS else None


def rename(node: ast.AST, name: str) -> None:
    setattr(node, "asname" if isinstance(node, ast.alias) else _NAME_FIELDS[type(node)], name)


def bindings(nodes: Iterable[ast.AST]) -> Iterator[str]:
    """The names that these nodes bind in their own scope, as often as they do."""
    for node in nodes:
        name = name_of(node)
        if name and not isinstance(getattr(node, "ctx", None), ast.Load):
            yield name
        if isinstance(node, _COMPREHENSIONS):
            walruses = (each for each in walk(node) if isinstance(each, ast.NamedExpr))
            yield from (walrus.target.id for walrus in walruses)
        elif not isinstance(node, (ast.Name, ast.ClassDef, *_FUNCTIONS)):
            yield from bindings(children(node))


def scopes(tree: ast.Module) -> dict[ast.AST, Scope]:
    """For each node that has a `name_of`."""
    found: dict[ast.AST, Scope] = {}

    def visit(nodes: Iterable[ast.AST], in_functions: set[str], in_class: set[str]) -> None:
        for node in nodes:
            if isinstance(node, _REFUSED):
                raise NotImplementedError(f"the linker doesn't take {type(node).__name__}")
            if name := name_of(node):
                local: Scope = "function" if name in in_functions else "module"
                found[node] = "class" if name in in_class else local
            if isinstance(node, (ast.Name, ast.Constant)):
                continue
            outer, inner = _split(node)
            visit(outer, in_functions, in_class)
            if isinstance(node, ast.ClassDef):
                visit(inner, in_functions, set(bindings(inner)))
            elif inner:
                visit(inner, in_functions | set(bindings(inner)), set())

    visit(tree.body, set(), set())
    return found


def _split(node: ast.AST) -> tuple[list[ast.AST], list[ast.AST]]:
    """The children that are in the node's own scope, and those in the scope that it opens."""
    if isinstance(node, _FUNCTIONS):
        given = node.args
        arguments = (*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg)
        outer = (*getattr(node, "decorator_list", ()), *given.defaults, *given.kw_defaults)
        body = node.body if isinstance(node.body, list) else [node.body]
        return [*filter(None, outer)], [*filter(None, arguments), *body]
    if isinstance(node, ast.ClassDef):
        return [*node.decorator_list, *node.bases], [*node.body]
    if isinstance(node, _COMPREHENSIONS):
        first = node.generators[0]
        rest = (child for child in children(node) if child is not first)
        return [first.iter], [first.target, *first.ifs, *rest]
    return children(node), []
