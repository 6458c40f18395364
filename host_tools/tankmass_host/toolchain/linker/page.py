"""Moves each `@seldom` function to a page: a module that is in the heap only while it runs.

A page also gets its own copy of each plain function and constant that it needs and the core can do
without. No class and no variable ever moves, so a page has no state to lose. At worst something
that outlives the call keeps its page in the heap.
"""

import ast
import copy
import itertools
import zlib
from collections.abc import Iterable, Mapping, Sequence

from tankmass.loading import OFFSET_BYTES
from tankmass_host.toolchain.linker.merge import INTERNAL, loading_name
from tankmass_host.toolchain.linker.nodes import (
    callees,
    is_generator,
    loads,
    outermost_functions,
    own_nodes,
    walk,
)
from tankmass_host.toolchain.linker.scopes import bindings, name_of

_PAGE_PREFIX = "p"
_ENTRY = "entry"  # as `fetch` knows it


def page(units: dict[str, ast.Module], core: str) -> None:
    tree = units[core]
    entries = _take_entries(units, core)
    movable = _movable(tree, [*units.values(), *entries.values()])
    staying = [each for each in tree.body if each not in movable.values()]
    others = [each for each in units.values() if each is not tree]
    resident = _reached([*staying, *others], movable)
    paged = {name: each for name, each in movable.items() if name not in resident}
    for name, entry in entries.items():
        needed = _reached([entry], paged)
        body = [copy.deepcopy(each) for key, each in paged.items() if key in needed]
        units[name] = ast.Module([*body, entry], [])
    tree.body = [each for each in tree.body if each not in paged.values()]


def is_page(module: str) -> bool:
    return module.startswith(_PAGE_PREFIX) and module.removeprefix(_PAGE_PREFIX).isdigit()


def pages_file(compiled: Sequence[bytes]) -> bytes:
    """As `fetch` reads it. MicroPython reads no further than a page's code."""
    pages = [
        code + zlib.crc32(code, number).to_bytes(4, "little")
        for number, code in enumerate(compiled)
    ]
    offsets = itertools.accumulate(map(len, pages), initial=OFFSET_BYTES * (len(pages) + 1))
    return b"".join([*(offset.to_bytes(OFFSET_BYTES, "big") for offset in offsets), *pages])


def _take_entries(units: Mapping[str, ast.Module], core: str) -> dict[str, ast.FunctionDef]:
    """Each marked function's body, by its page. What is left of it fetches that page."""
    entries: dict[str, ast.FunctionDef] = {}
    tree, seldom = units[core], loading_name(core, "seldom")
    for function in outermost_functions(tree):
        if seldom in map(name_of, function.decorator_list):
            given = function.args
            if len(function.decorator_list) > 1 or given.vararg or given.kwonlyargs or given.kwarg:
                raise NotImplementedError(f"{function.name}: a seldom function must be plain")
            if any(node.id == "super" for node in loads([function])):
                raise NotImplementedError(f"{function.name}: its base class is not linked")
            number = len(entries)
            arguments = ", ".join(each.arg for each in (*given.posonlyargs, *given.args))
            entry = ast.parse(f"def {_ENTRY}({arguments}): pass").body[0]
            assert isinstance(entry, ast.FunctionDef)
            entry.body, entries[f"{_PAGE_PREFIX}{number}"] = function.body, entry
            fetch = loading_name(core, "fetch")
            function.body = ast.parse(f"return {fetch}({number})({arguments})").body
            function.decorator_list = []
    return entries


def _movable(tree: ast.Module, users: list[ast.AST]) -> dict[str, ast.stmt]:
    """The definitions, by name, of which a copy is as good as the original."""
    called = callees(*users)
    looked_into = {
        node.value
        for user in users
        for node in walk(user)
        if (isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load))
        or (isinstance(node, ast.Attribute) and node.attr == "get")
    }
    passed_on = {node.id for node in loads(users) if node not in called and node not in looked_into}
    bound = list(bindings(tree.body))
    movable: dict[str, ast.stmt] = {}
    for statement in tree.body:
        name = next(bindings([statement]), "")
        if not name.startswith(INTERNAL) or bound.count(name) > 1:
            continue
        if isinstance(statement, ast.FunctionDef):
            defaults = [*statement.args.defaults, *filter(None, statement.args.kw_defaults)]
            is_plain = not statement.decorator_list and all(map(_is_frozen, defaults))
            if is_plain and name not in passed_on and not _outlives_its_call(statement):
                movable[name] = statement
        elif isinstance(statement, ast.Assign) and name_of(statement.targets[-1]) == name:
            value = statement.value
            if isinstance(value, ast.Dict) and name not in passed_on:
                value = ast.Tuple(value.values)
            if _is_frozen(value):
                movable[name] = statement
    return movable


def _is_frozen(value: ast.expr) -> bool:
    if isinstance(value, ast.Tuple):
        return all(map(_is_frozen, value.elts))
    return isinstance(value.operand if isinstance(value, ast.UnaryOp) else value, ast.Constant)


def _outlives_its_call(function: ast.FunctionDef) -> bool:
    """A task does, and a function that hands out a closure may."""
    nodes = own_nodes(function)
    loops = (node for node in nodes if isinstance(node, ast.While))
    if is_generator(function) and any(isinstance(loop.test, ast.Constant) for loop in loops):
        return True
    inner = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    called = callees(function)
    return any(isinstance(node, ast.Lambda) for node in nodes) or any(
        node.id in inner and node not in called for node in loads([function])
    )


def _reached(roots: Iterable[ast.AST], definitions: Mapping[str, ast.stmt]) -> set[str]:
    reached: set[str] = set()
    waiting = list(roots)
    while waiting:
        for node in loads([waiting.pop()]):
            if node.id in definitions and node.id not in reached:
                reached.add(node.id)
                waiting.append(definitions[node.id])
    return reached
