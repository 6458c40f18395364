"""What the host calls in the board's REPL. MicroPython runs this text, and the host never does.

A bare board has no firmware to import, so the modules named below are sent ahead of it.
"""

import gc
import os
import sys
from binascii import a2b_base64, b2a_base64

from tankmass.storage.files import chunks, exists, read_at, walk
from tankmass.storage.fingerprint import fingerprint
from tankmass.storage.staging import free_bytes, make_parents, remove

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_board: "list[Any]" = []
_open: "list[Any]" = []


def describe() -> "dict[str, Any]":
    return {
        "platform": sys.platform,
        "machine": getattr(sys.implementation, "_machine", sys.platform),
        "version": ".".join(str(part) for part in sys.implementation.version[:3]),
        "mpy": getattr(sys.implementation, "_mpy", 0),
    }


def find_board(release: str | None) -> bool | None:
    """Returns whether its seal is closed; None if no firmware is there to tell."""
    if release:
        sys.path.insert(0, release)
    try:
        _board.append(__import__("boards").this_board())
    except Exception:  # noqa: BLE001 - damaged code may raise anything, and flashing repairs it
        return None
    return bool(_board[0].seal_closed())


def feed() -> None:
    for board in _board:
        board.feed_watchdog()


def room() -> "tuple[int, int]":
    return free_bytes(""), os.statvfs("/")[0]


def names(folder: str) -> "list[str]":
    return os.listdir(folder) if exists(folder) else []


def listing(path: str) -> "list[str]":
    """A file, or all the files under a folder."""
    if not exists(path):
        return []
    return [path + below for below in walk(path)] if os.stat(path)[0] & 0x4000 else [path]


def measure(paths: "list[str]", hashed: bool) -> "list[tuple[int, str]]":
    """Each file's size and checksum."""
    found = []
    for path in paths:
        feed()
        found.append((os.stat(path)[6], fingerprint(chunks(path)) if hashed else ""))
    return found


def read(path: str, offset: int, count: int) -> bytes | None:
    return b2a_base64(read_at(path, offset, count)) if exists(path) else None


def write(path: str, encoded: bytes, last: bool) -> None:
    if not _open:
        make_parents(path)
        _open.append(open(path, "wb"))  # noqa: SIM115 - until the last piece
    _open[0].write(a2b_base64(encoded))
    if last:
        _open.pop().close()


def copy(source: str, destination: str) -> None:
    make_parents(destination)
    with open(destination, "wb") as file:
        for piece in chunks(source):
            feed()
            file.write(piece)


def move(source: str, destination: str) -> None:
    make_parents(destination)
    os.rename(source, destination)


def discard(path: str) -> None:
    """File by file, since a whole release takes longer than the watchdog allows."""
    for each in listing(path):
        feed()
        os.remove(each)
    feed()
    remove(path)
    gc.collect()
