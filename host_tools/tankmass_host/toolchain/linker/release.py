"""Makes the program forget, once it has started, the functions that only starting it needs."""

import ast
from collections.abc import Iterable, Iterator, Mapping

_CONSTRUCTOR = "__init__"

Definition = tuple[ast.FunctionDef, ast.ClassDef | None]  # a method comes with its class


def release(units: Mapping[str, ast.Module], core: str, root: str, outside_names: set[str]) -> None:
    """The start is the constructor of the class `root`; then only its `run` is called."""
    definitions = list(_definitions(units[core]))
    live = _live_names(units, core, definitions)
    live.update(outside_names, ("." + name for name in outside_names))
    waiting = definitions
    while needed := [each for each in waiting if _is_needed(*each, live)]:
        waiting = [each for each in waiting if each not in needed]
        for function, _ in needed:
            live.update(_mentions(function.body))
        for _, owner in definitions:
            if owner and owner.name in live:
                live.update(_mentions(owner.bases))

    names = [function.name for function, owner in waiting if not owner]
    methods = [f"{owner.name}.{function.name}" for function, owner in waiting if owner]
    for function, owner in definitions:
        if owner and (owner.name, function.name) == (root, _CONSTRUCTOR):
            function.body[:0] = [ast.Global(names)] if names else []
            function.body += ast.parse("\n".join(f"del {each}" for each in names + methods)).body


def _definitions(tree: ast.Module) -> Iterator[Definition]:
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef):
            yield statement, None
        elif isinstance(statement, ast.ClassDef):
            yield from (
                (each, statement) for each in statement.body if isinstance(each, ast.FunctionDef)
            )


def _live_names(
    units: Mapping[str, ast.Module], core: str, definitions: list[Definition]
) -> set[str]:
    """What may run later whoever calls whom: other modules, tables of functions, and callbacks."""
    live = {".run", *_mentions(tree for name, tree in units.items() if name != core)}
    for statement in units[core].body:
        body = statement.body if isinstance(statement, ast.ClassDef) else [statement]
        live.update(_mentions(each for each in body if not isinstance(each, ast.FunctionDef)))
    for function, _ in definitions:
        nodes = list(ast.walk(function))[1:]
        called = {node.func for node in nodes if isinstance(node, ast.Call)}
        live.update(name for node in nodes if node not in called for name in _name(node))
        inner = (ast.FunctionDef, ast.Lambda, ast.GeneratorExp)
        live.update(_mentions(node for node in nodes if isinstance(node, inner)))
    return live


def _is_needed(function: ast.FunctionDef, owner: ast.ClassDef | None, live: set[str]) -> bool:
    if function.name == _CONSTRUCTOR and owner:
        decorated = (each for each in owner.body if getattr(each, "decorator_list", None))
        return owner.name in live or any(decorated)  # a class method may make one
    # A generator that was made at the start goes on running.
    is_generator = any(isinstance(node, ast.Yield | ast.YieldFrom) for node in ast.walk(function))
    is_called = ("." if owner else "") + function.name in live
    return is_called or function.name.startswith("__") or is_generator


def _mentions(trees: Iterable[ast.AST]) -> Iterator[str]:
    return (name for tree in trees for node in ast.walk(tree) for name in _name(node))


def _name(node: ast.AST) -> list[str]:
    """What the node reads. An attribute has a dot before it."""
    if isinstance(node, ast.Constant):
        return [node.value, "." + node.value] if isinstance(node.value, str) else []
    if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
        return [node.id if isinstance(node, ast.Name) else "." + node.attr]
    return []
