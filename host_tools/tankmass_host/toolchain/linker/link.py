"""The linker's passes, in order."""

import ast
from collections.abc import Collection, Iterable, Mapping

from tankmass_host.toolchain.linker.bind import bind
from tankmass_host.toolchain.linker.builtin_names import alias_builtins
from tankmass_host.toolchain.linker.compact import compact, qualify_members
from tankmass_host.toolchain.linker.foreign import FOREIGN_ATTRIBUTES
from tankmass_host.toolchain.linker.inline import inline
from tankmass_host.toolchain.linker.merge import import_from_core, merge
from tankmass_host.toolchain.linker.order import order_names
from tankmass_host.toolchain.linker.page import page
from tankmass_host.toolchain.linker.prune import drop_class_names, drop_unread, prune
from tankmass_host.toolchain.linker.shorten import shorten
from tankmass_host.toolchain.linker.simplify import simplify
from tankmass_host.toolchain.linker.vocabulary import Vocabulary


def link(
    sources: Mapping[str, str],
    core: str,
    named: Collection[str],
    apart: Collection[str] = (),
    outside: Iterable[str] = (),
) -> dict[str, str]:
    """A program that does the same, as source by module.

    `core`, the modules that are `named` for `load`, and all that they import at their top go into
    `core`, unless they are to stay `apart`. Those that stay, and `core`, keep their public names.
    `outside` is source that is not linked but shares objects with the program: no name that it
    uses is changed.
    """
    trees = {name: ast.parse(source) for name, source in sources.items()}
    qualify_members(trees.values())
    units = merge({name: simplify(tree) for name, tree in trees.items()}, core, named, apart)
    kept = Vocabulary.of(ast.parse(source) for source in outside).all() | FOREIGN_ATTRIBUTES
    prune(units, kept)
    drop_unread(units, kept)
    compact(units, core)
    bind(units, core, kept)
    page(units, core)
    prune(units, kept)
    inline(units)
    alias_builtins(units[core])
    import_from_core(units, core)
    shorten(units, kept)
    drop_class_names(units[core])
    order_names(units, core)
    return {name: ast.unparse(ast.fix_missing_locations(tree)) for name, tree in units.items()}
