"""Drops the functions, classes, methods and data that nothing uses."""

import ast
from collections.abc import Mapping

from tankmass_host.toolchain.linker.merge import INTERNAL
from tankmass_host.toolchain.linker.nodes import walk
from tankmass_host.toolchain.linker.scopes import bindings, name_of


def prune(units: Mapping[str, ast.Module], kept: set[str]) -> None:
    owners = [node for node in walk(*units.values()) if isinstance(node, ast.Module | ast.ClassDef)]
    mentions = {each: _mentions(each) for owner in owners for each in owner.body}
    used: set[str] | None = None
    while True:
        before, used = used, set(kept)
        statements = [each for tree in units.values() for each in tree.body]
        for statement in statements:
            used |= mentions.get(statement, set())
            statements += statement.body if isinstance(statement, ast.ClassDef) else ()
        if used == before:
            return
        for owner in owners:
            _drop_unused(owner, used)


def _mentions(statement: ast.stmt) -> set[str]:
    """Those in the body of a class count with its members."""
    parts: list[ast.AST] = [statement]
    if isinstance(statement, ast.ClassDef):
        parts = [*statement.bases, *statement.decorator_list]
    names = set()
    for node in walk(*parts):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif isinstance(node, ast.Attribute):
            names.add(node.attr)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            names.add(node.value)
    return names


def _drop_unused(owner: ast.Module | ast.ClassDef, used: set[str]) -> None:
    def is_needed(name: str) -> bool:
        if isinstance(owner, ast.ClassDef):
            return name in used or name.startswith("__")
        # Nothing in the source calls `fetch`: the pages will.
        return name in used or not name.startswith(INTERNAL) or name.endswith("__loading__fetch")

    body = []
    for statement in owner.body:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            statement.names = [each for each in statement.names if is_needed(name_of(each) or "")]
            keep = bool(statement.names)
        elif isinstance(statement, ast.FunctionDef | ast.ClassDef) or _is_plain_data(statement):
            keep = any(map(is_needed, bindings([statement])))
        else:
            keep = not isinstance(statement, ast.Pass)
        if keep:
            body.append(statement)
    owner.body = body or [ast.Pass()]


def _is_plain_data(statement: ast.stmt) -> bool:
    """An assignment to names that has no other effect."""
    if not isinstance(statement, ast.Assign):
        return False
    stores = (node for target in statement.targets for node in walk(target))
    return not any(isinstance(node, ast.Attribute | ast.Subscript) for node in stores) and not any(
        isinstance(node, ast.Call) for node in walk(statement.value)
    )
