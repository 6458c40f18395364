"""Drops the functions, classes, methods and data that nothing uses."""

import ast
from collections.abc import Mapping

from tankmass_host.toolchain.linker.merge import INTERNAL
from tankmass_host.toolchain.linker.nodes import outermost_functions, walk
from tankmass_host.toolchain.linker.scopes import bindings, name_of
from tankmass_host.toolchain.linker.vocabulary import Vocabulary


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


def drop_unread(units: Mapping[str, ast.Module], kept: set[str]) -> None:
    """An attribute that nothing reads would take a place in each object. Its value is dropped."""
    nodes = walk(*units.values())
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    read = kept | Vocabulary.of(units.values()).strings
    read.update(node.attr for node in attributes if not isinstance(node.ctx, ast.Store))
    read.update(getattr(node.target, "attr", "") for node in nodes if type(node) is ast.AugAssign)

    def replaced(target: ast.expr) -> ast.expr:
        if isinstance(target, ast.Tuple):
            target.elts = [replaced(each) for each in target.elts]
        if not isinstance(target, ast.Attribute) or not isinstance(target.value, ast.Name):
            return target
        # A private one may be there to keep its object alive, as for a timer or a pin.
        stays = target.attr in read or target.attr.startswith("_")
        return target if stays else ast.Name("unread__", ast.Store())

    for function in (each for tree in units.values() for each in outermost_functions(tree)):
        for node in walk(function):
            if isinstance(node, ast.Assign):
                node.targets = [replaced(each) for each in node.targets]


def drop_class_names(core: ast.Module) -> None:
    """Each class would keep two entries for them."""
    for owner in core.body:
        if isinstance(owner, ast.ClassDef):
            owner.body[:0] = ast.parse("del __module__, __qualname__").body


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
