"""The names that a piece of code mentions, by how it uses them."""

import ast
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from tankmass_host.toolchain.linker.merge import INTERNAL
from tankmass_host.toolchain.linker.nodes import walk
from tankmass_host.toolchain.linker.scopes import bindings, name_of


@dataclass
class Vocabulary:
    variables: Counter[str] = field(default_factory=Counter)
    attributes: Counter[str] = field(default_factory=Counter)
    keywords: set[str] = field(default_factory=set)
    strings: set[str] = field(default_factory=set)  # any of them may reach `getattr`
    unpacking_callees: set[str] = field(default_factory=set)  # called with `**`

    @classmethod
    def of(cls, trees: Iterable[ast.AST]) -> "Vocabulary":
        words = cls()
        for tree in trees:
            for node in walk(tree):
                words._add(node)
        return words

    def all(self) -> set[str]:
        return {*self.variables, *self.attributes, *self.keywords, *self.strings}

    def _add(self, node: ast.AST) -> None:
        if name := name_of(node):
            self.variables[name] += 1
        elif isinstance(node, ast.Attribute):
            self.attributes[node.attr] += 1
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            self.strings.add(node.value)
        elif isinstance(node, ast.Call):
            self.keywords.update(keyword.arg for keyword in node.keywords if keyword.arg)
            if any(keyword.arg is None for keyword in node.keywords):
                self.unpacking_callees.add(name_of(node.func) or getattr(node.func, "attr", ""))


def module_members(trees: Iterable[ast.Module]) -> set[str]:
    """The names that may be reached as attributes of a module: ours, or an imported one."""
    members: set[str] = set()
    nodes: list[ast.AST] = []
    for tree in trees:
        members.update(bindings(tree.body))
        nodes += walk(tree)
    imports = (node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom))
    # What a unit takes from the core is the program's own, and has no other name.
    imported = {
        name_of(alias)
        for each in imports
        for alias in each.names
        if not alias.name.startswith(INTERNAL)
    }
    attributes = (node for node in nodes if isinstance(node, ast.Attribute))
    return members | {node.attr for node in attributes if name_of(node.value) in imported}
