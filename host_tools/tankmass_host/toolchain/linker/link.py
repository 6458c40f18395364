"""The linker's passes, in order."""

import ast
import keyword
from collections.abc import Collection, Iterable, Mapping

from tankmass_host.toolchain.linker.merge import merge
from tankmass_host.toolchain.linker.prune import prune
from tankmass_host.toolchain.linker.release import release
from tankmass_host.toolchain.linker.shorten import shorten
from tankmass_host.toolchain.linker.simplify import simplify
from tankmass_host.toolchain.linker.vocabulary import Vocabulary


def link(
    sources: Mapping[str, str],
    core: str,
    named: Collection[str],
    outside: Iterable[str] = (),
    root: str = "",
) -> dict[str, str]:
    """A program that does the same, as source by module.

    What `core` and the `named` modules of its package import at their top goes into `core`. The
    other modules stay apart, and they and `core` keep their public names. `outside` is source that
    is not linked but shares objects with the program: no name that it uses is changed.
    `root` is the class in `core` whose constructor starts the program.
    """
    units = merge({name: simplify(source) for name, source in sources.items()}, core, named)
    outside_names = Vocabulary.of(ast.parse(source) for source in outside).all()
    prune(units, outside_names)
    shorten(units, outside_names)
    release(units, core, root, outside_names)
    for tree in units.values():
        _intern_words(tree)
    return {name: ast.unparse(ast.fix_missing_locations(tree)) for name, tree in units.items()}


def _intern_words(tree: ast.Module) -> None:
    """A long string is a separate object in each module and each JSON text that holds it, unless
    the parser has met it as a name. So name each, in code that is never compiled.
    """
    strings = sorted(Vocabulary.of([tree]).strings)
    words = [each for each in strings if each.isidentifier() and not keyword.iskeyword(each)]
    tree.body[:0] = ast.parse(f"if False: [{', '.join(filter(str.isascii, words))}]").body
