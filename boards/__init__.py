"""One folder a board. Only these modules touch the hardware."""

import sys

from tankmass.loading import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.hardware import Board

_FOLDERS = {"rp2": "pico", "esp32": "esp32"}
_made: "list[Board]" = []


def this_board() -> "Board":
    """Always the same object, so that the flashing tool can feed the app's watchdog."""
    if not _made:
        folder = _FOLDERS.get(sys.platform, "unix")
        _made.append(load(f"boards.{folder}.board").make_board())
    return _made[0]
