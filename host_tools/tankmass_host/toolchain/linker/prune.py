"""Drops the functions, classes, methods and data that nothing uses."""

import ast
from collections.abc import Mapping

from tankmass_host.toolchain.linker.merge import INTERNAL
from tankmass_host.toolchain.linker.scopes import bindings, name_of


def prune(units: Mapping[str, ast.Module], outside_names: set[str]) -> None:
    trees = list(units.values())
    nodes = [node for tree in trees for node in ast.walk(tree)]
    while True:
        used = set(outside_names)
        for node in nodes:
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
                used.add(node.id)
            elif isinstance(node, ast.Attribute):
                used.add(node.attr)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                used.add(node.value)
        for node in nodes:
            if isinstance(node, ast.Module | ast.ClassDef):
                _drop_unused(node, used)
        count = len(nodes)
        nodes = [node for tree in trees for node in ast.walk(tree)]
        if len(nodes) == count:
            return


def _drop_unused(owner: ast.Module | ast.ClassDef, used: set[str]) -> None:
    def is_needed(name: str) -> bool:
        if isinstance(owner, ast.ClassDef):
            # Code that we don't see may call a public method by a one-word name, such as `write`.
            return name in used or name.startswith("__") or "_" not in name
        return name in used or not name.startswith(INTERNAL)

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
    stores = (node for target in statement.targets for node in ast.walk(target))
    return not any(isinstance(node, ast.Attribute | ast.Subscript) for node in stores) and not any(
        isinstance(node, ast.Call) for node in ast.walk(statement.value)
    )
