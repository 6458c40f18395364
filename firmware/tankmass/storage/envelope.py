"""The form of the site and state files: a line that names and checks them, then lines of JSON."""

import json

from tankmass.storage import files
from tankmass.storage.fingerprint import fingerprint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

VERSION = 1


class DamagedError(Exception):
    pass


class NewerFormatError(DamagedError):
    """Its argument is the version."""


def to_line(value: object) -> bytes:
    return _to_json(value) + b"\n"


def to_pieces(fields: "dict[str, Any]") -> "list[bytes]":
    """The same line, a field to a piece: a long one may find no room in the heap as a whole."""
    pieces = [b"," + _to_json({key: value})[1:-1] for key, value in fields.items()]
    pieces[0] = b"{" + pieces[0][1:]
    pieces.append(b"}\n")
    return pieces


def _to_json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def from_line(line: bytes) -> "Any":  # noqa: ANN401
    return json.loads(line)


def heading(kind: str, checksum: str) -> bytes:
    return f"tankmass {kind} {VERSION} {checksum}\n".encode()


def heading_checksum(line: bytes, kind: str) -> bytes:
    words = line.split()
    if len(words) < 3 or words[:2] != [b"tankmass", kind.encode()] or not words[2].isdigit():
        raise DamagedError
    if int(words[2]) > VERSION:
        raise NewerFormatError(int(words[2]))
    if len(words) != 4 or line != b"tankmass %s %d %s\n" % (words[1], VERSION, words[3]):
        raise DamagedError
    return words[3]


def wrap(kind: str, body: "list[bytes]") -> "list[bytes]":
    return [heading(kind, fingerprint(body))] + body


def check(kind: str, pieces: "Iterable[bytes]") -> None:
    """Raises DamagedError unless the file is whole. Nothing is parsed before this passes."""
    lines = files.lines(pieces)
    for first in lines:
        if heading_checksum(first, kind) == fingerprint(lines).encode():
            return
    raise DamagedError


def values(pieces: "Iterable[bytes]") -> "Iterator[Any]":
    """The lines of a checked file, one at a time."""
    lines = files.lines(pieces)
    next(lines)
    for line in lines:
        yield from_line(line)
