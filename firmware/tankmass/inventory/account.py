"""What a tank needs in order to remember. Only the type checker imports this module."""

from typing import Any, Protocol

Fields = dict[str, Any]


class Account(Protocol):
    """`changes` are set in `state`; one that is None is removed from it."""

    state: Fields

    def next_count(self, counter: str) -> int: ...

    def commit(
        self, kind: str, fields: Fields, changes: Fields, counter: str | None = None
    ) -> None:
        """Journal an entry and apply its changes, or raise OSError and do neither."""

    def note(self, kind: str, fields: Fields, changes: Fields) -> None:
        """Apply the changes, and journal the entry if the flash allows."""

    def keep(self, changes: Fields) -> None:
        """Apply the changes with no entry."""
