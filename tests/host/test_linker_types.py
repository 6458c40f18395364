"""The linker's reading of the firmware's annotations, held to mypy's."""

import ast
import os

from mypy import build, nodes, types
from mypy.modulefinder import BuildSource
from mypy.options import Options
from mypy.server.subexpr import get_subexpressions
from mypy.subtypes import is_subtype

from support.needs import ROOT
from tankmass_host.toolchain.linker.compact import qualify_members
from tankmass_host.toolchain.sources import all_source_paths

# For the host or the type checker alone.
NEVER_LINKED = {"method_linear", "method_steps", "hardware", "account"}


def module_of(path):
    top = ROOT / "firmware" if path.is_relative_to(ROOT / "firmware") else ROOT
    return ".".join(path.relative_to(top).with_suffix("").parts).removesuffix(".__init__")


def alternatives(kind):
    kind = types.get_proper_type(kind)
    if isinstance(kind, types.UnionType):
        return [each for item in kind.items for each in alternatives(item)]
    return [kind] if isinstance(kind, types.Instance) else []


def by_the_linker(paths):
    """The compact classes, and each use of their members as `place` gives it."""
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in paths}
    qualify_members(trees.values())
    marked, uses = [], set()
    for path, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef) and "compact" in map(
                ast.unparse, node.decorator_list
            ):
                marked.append((module_of(path), node.name))
            elif isinstance(node, ast.Attribute) and "__in__" in node.attr:
                uses.add((path.name, node.lineno, *node.attr.split("__in__")))
    return marked, uses


def by_mypy(paths, marked):
    options = Options()
    options.export_types = options.preserve_asts = options.ignore_missing_imports = True
    options.incremental = False
    options.cache_dir = os.devnull
    result = build.build([BuildSource(str(path), module_of(path)) for path in paths], options)
    classes = [types.Instance(result.files[module].names[name].node, []) for module, name in marked]
    return {
        (path.name, node.line, node.name, each.type.name)
        for path in paths
        if path.stem not in NEVER_LINKED
        for node in get_subexpressions(result.files[module_of(path)])
        if isinstance(node, nodes.MemberExpr) and node.expr in result.types
        for receiver in alternatives(result.types[node.expr])
        for each in classes
        if is_subtype(each, receiver) and each.type.get(node.name) and node.name != "__dict__"
    }


def test_it_finds_every_use_of_a_compact_class_and_no_other():
    paths = all_source_paths()
    marked, uses = by_the_linker([path for path in paths if path.stem not in NEVER_LINKED])
    assert len(uses) > 1000
    assert sorted(uses ^ by_mypy(paths, marked)) == []
