"""One folder a board. Only these modules touch the hardware."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.hardware import Board

_FOLDERS = {"rp2": "pico", "esp32": "esp32"}
_made: "list[Board]" = []


def this_board() -> "Board":
    """Always the same object, so that the flashing tool can feed the app's watchdog."""
    if not _made:
        folder = _FOLDERS.get(sys.platform, "unix")
        _made.append(__import__(f"boards.{folder}.board", None, None, ("_",)).make_board())
    return _made[0]
