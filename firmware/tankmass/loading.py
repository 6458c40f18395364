"""Code costs heap, so some of it is loaded only if the site names it, or only while it runs."""

import sys
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    Function = TypeVar("Function")

_CHUNK_BYTES = 256
_CRC_OF_WHOLE_PAGE = 0x2144DF1C  # of any bytes that end in their own CRC-32


def load(module: str) -> "Any":  # noqa: ANN401
    """A module that the site names. Write `load(name).member`, which the linker can follow."""
    return __import__(module, None, None, ("_",))


def seldom(function: "Function") -> "Function":
    """The linker moves this function, with all that only such functions call, to a page in flash.

    Each call then takes some 15 ms more on a board.
    """
    return function


def fetch(page: str) -> "Any":  # noqa: ANN401
    """Linked code calls this for a page's function. Once that returns, the page is garbage."""
    crc = 0
    with open(f"{sys.path[0]}/{page}.mpy", "rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            crc = crc32(chunk, crc)
    if crc != _CRC_OF_WHOLE_PAGE:  # the audit would find it too, but only after it had run
        raise OSError("damaged code")
    __import__(page)
    return sys.modules.pop(page).entry
