"""The site's settings, as the host compiled them: one section a line."""

from tankmass import health
from tankmass.storage import envelope, files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from tankmass.hardware import Settings

KIND = "site"

# Where a device answers that has never had a site.
FACTORY_DEVICE: "Settings" = {
    "name": "tankmass",
    "address": 1,
    "baud": 19200,
    "parity": "even",
    "stop_bits": 1,
    "byte_order": "ABCD",
    "echo": False,
    "read_only": False,
    "journal_kb": 512,
}


def faults(path: str) -> int:
    """The health bits that forbid using this file; 0 if it is whole."""
    try:
        envelope.check(KIND, files.chunks(path))
    except OSError:
        return health.SITE_MISSING
    except envelope.NewerFormatError:
        return health.SITE_DAMAGED | health.NEWER_FORMAT
    except envelope.DamagedError:
        return health.SITE_DAMAGED
    return 0


def sections(path: str, kind: str) -> "Iterator[Settings]":
    """Read one at a time, so that the heap never holds the whole site."""
    opening = f'["{kind}",'.encode()
    for line in files.lines(files.chunks(path)):
        if line.startswith(opening):
            yield envelope.from_line(line)[1]


def section(path: str, kind: str, name: str | None = None) -> "Settings":
    """The first of its kind, or the one so named. Empty if there is none."""
    for settings in sections(path, kind):
        if name is None or settings.get("name") == name:
            return settings
    return {}
