"""Gives globals, attributes and arguments cheap names, and lets them share those names."""

import ast
import io
import itertools
from collections.abc import Iterator, Mapping

from tankmass_host.toolchain.linker.merge import INTERNAL
from tankmass_host.toolchain.linker.names import cheap_names
from tankmass_host.toolchain.linker.scopes import Scope, name_of, rename, scopes
from tankmass_host.toolchain.linker.vocabulary import Vocabulary

_BUILT_IN_ATTRIBUTES = {
    name for kind in (str, bytes, int, float, set, io.FileIO) for name in dir(kind)
}
_MOST_ARGUMENTS = 16  # in a function, with those of the functions inside it


def shorten(units: Mapping[str, ast.Module], outside_names: set[str]) -> None:
    words = Vocabulary.of(units.values())
    scope_of = {node: scope for tree in units.values() for node, scope in scopes(tree).items()}
    taken = words.all() | outside_names
    short = list(itertools.islice(cheap_names(taken), _MOST_ARGUMENTS + len(taken)))

    internal = [name for name, _ in words.variables.most_common() if name.startswith(INTERNAL)]
    new_globals = dict(zip(internal, short[_MOST_ARGUMENTS:], strict=False))
    for linked in internal:  # the journal and the console show an error's class
        if (plain := linked.rpartition("__")[2]).endswith("Error") and plain not in taken:
            taken.add(plain)
            new_globals[linked] = plain
    attributes = _own_attributes(units, scope_of) - words.strings - outside_names
    new_attributes = dict(zip(sorted(attributes), short, strict=False))

    for tree in units.values():
        for function, owner in _outermost_functions(tree.body, None):
            # As in `Roof(**settings)`, the names of arguments may come from data.
            if not {function.name, owner} & words.unpacking_callees:
                _shorten_arguments(function, scope_of, words.keywords | outside_names, short)
        for node in ast.walk(tree):
            name = name_of(node)
            if isinstance(node, ast.Attribute):
                node.attr = new_attributes.get(node.attr, node.attr)
            elif name in new_globals:
                _rename_global(node, new_globals)
            elif name in new_attributes and scope_of[node] == "class":
                rename(node, new_attributes[name])


def _own_attributes(units: Mapping[str, ast.Module], scope_of: Mapping[ast.AST, Scope]) -> set[str]:
    """Those that the program defines, with names that no object from elsewhere would have."""
    defined = {name_of(node) or "" for node, scope in scope_of.items() if scope == "class"}
    nodes = [node for tree in units.values() for node in ast.walk(tree)]
    imported = {name_of(node) for node in nodes if isinstance(node, ast.alias)}
    # A module's members are reached as attributes too.
    members = {name_of(node) for node, scope in scope_of.items() if scope == "module"}
    for node in nodes:
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            defined.add(node.attr)
        elif isinstance(node, ast.Attribute) and name_of(node.value) in imported:
            members.add(node.attr)
    candidates = defined - _BUILT_IN_ATTRIBUTES - members
    return {name for name in candidates if "_" in name and not name.startswith("__")}


def _rename_global(node: ast.AST, new_globals: Mapping[str, str]) -> None:
    new = new_globals[name_of(node) or ""]
    if isinstance(node, ast.alias) and not node.asname:  # imported from the core
        node.name = new
    else:
        rename(node, new)


def _outermost_functions(
    body: list[ast.stmt], owner: str | None
) -> Iterator[tuple[ast.FunctionDef, str | None]]:
    """Each with its class if it is the constructor."""
    for statement in body:
        if isinstance(statement, ast.FunctionDef):
            yield statement, owner if statement.name == "__init__" else None
        elif isinstance(statement, ast.ClassDef):
            yield from _outermost_functions(statement.body, statement.name)


def _shorten_arguments(
    function: ast.FunctionDef, scope_of: Mapping[ast.AST, Scope], kept: set[str], short: list[str]
) -> None:
    """Of a function's variables, only arguments and inner functions have their names stored."""
    local = [node for node in ast.walk(function) if scope_of.get(node) == "function"]
    stored = (name_of(node) for node in local if isinstance(node, ast.arg | ast.FunctionDef))
    names = dict.fromkeys(name for name in stored if name not in kept and name != "self")
    new = dict(zip(names, short[:_MOST_ARGUMENTS], strict=False))
    for node in local:
        if name_of(node) in new:
            rename(node, new[name_of(node)])
    for node in ast.walk(function):
        if isinstance(node, ast.Nonlocal):
            node.names = [new.get(name, name) for name in node.names]
