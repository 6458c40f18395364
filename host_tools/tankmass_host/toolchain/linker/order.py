"""Settles where names and keys lie in a compiled module's table of strings."""

import ast
import keyword
from collections import Counter
from collections.abc import Mapping

from tankmass_host.toolchain.linker.nodes import walk
from tankmass_host.toolchain.linker.page import is_page
from tankmass_host.toolchain.linker.scopes import name_of, scopes
from tankmass_host.toolchain.linker.vocabulary import Vocabulary

_LONGEST_NAME = 10  # that mpy-cross makes of a string by itself
_ONE_BYTE_PLACES = 126  # bytecode needs a second byte to refer to any later place


def order_names(units: Mapping[str, ast.Module], core: str) -> None:
    """mpy-cross numbers strings as it meets them, so dead code names the busiest first."""
    in_core, passing = _words(units[core]), _PassingStrings(Vocabulary.of([units[core]]).strings)
    for module, tree in units.items():
        if is_page(module):
            passing.visit(tree)
        # A long string is a separate object in each module and each JSON text that holds it, unless
        # the parser has met it as a name. A name is never freed, so a page adds no long one.
        words = _words(tree) & in_core
        busiest = (
            f"__name__.{name}" for name, _ in _uses(tree, words).most_common(_ONE_BYTE_PLACES)
        )
        tree.body[:0] = ast.parse(
            f"if False: [{', '.join(sorted(words))}]\nif not __name__: [{', '.join(busiest)}]"
        ).body


class _PassingStrings(ast.NodeTransformer):
    """mpy-cross makes a name of each short string, which would outlive its page. Bytes don't."""

    def __init__(self, resident: set[str]) -> None:
        self._resident = resident

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        text = node.value
        if not isinstance(text, str) or text in self._resident or len(text) > _LONGEST_NAME:
            return node
        return ast.Call(ast.Attribute(ast.Constant(text.encode()), "decode", ast.Load()), [], [])


def _words(tree: ast.Module) -> set[str]:
    strings = filter(str.isascii, Vocabulary.of([tree]).strings)
    return {each for each in strings if each.isidentifier() and not keyword.iskeyword(each)}


def _uses(tree: ast.Module, words: set[str]) -> Counter[str]:
    """In functions, since the bytecode of a module's or a class's body is freed once it has run."""
    scope_of = scopes(tree)
    uses: Counter[str] = Counter()
    for function in (node for node in walk(tree) if isinstance(node, ast.FunctionDef)):
        for node in walk(function):
            if isinstance(node, ast.Attribute):
                uses[node.attr] += 1
            elif isinstance(node, ast.Constant) and node.value in words:
                uses[str(node.value)] += 1
            elif isinstance(node, ast.arg | ast.FunctionDef) or scope_of.get(node) == "module":
                uses[name_of(node) or ""] += 1
    return uses
