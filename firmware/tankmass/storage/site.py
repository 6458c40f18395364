"""The site's settings, as the host compiled them: one section a line."""

from binascii import crc32

from tankmass import health
from tankmass.storage import envelope, files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from tankmass.hardware import Settings

    Bookmark = tuple[int, int, int]  # a line's offset, length and CRC-32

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
    for _, line in _lines(path, kind):
        yield envelope.from_line(line)[1]


def bookmarks(path: str, kind: str) -> "list[Bookmark]":
    """With one, a section can be read again without reading and checking all the others."""
    return [(offset, len(line), crc32(line)) for offset, line in _lines(path, kind)]


def section_at(path: str, mark: "Bookmark") -> "Settings":
    """Raises DamagedError if the file no longer holds that line."""
    line = files.read_at(path, mark[0], mark[1])
    if crc32(line) != mark[2]:
        raise envelope.DamagedError
    settings: Settings = envelope.from_line(line)[1]
    return settings


def section(path: str, kind: str, name: str | None = None) -> "Settings":
    """The first of its kind, or the one so named. Empty if there is none."""
    for settings in sections(path, kind):
        if name is None or settings.get("name") == name:
            return settings
    return {}


def _lines(path: str, kind: str) -> "Iterator[tuple[int, bytes]]":
    opening, offset = f'["{kind}",'.encode(), 0
    for line in files.lines(files.chunks(path)):
        if line.startswith(opening):
            yield offset, line
        offset += len(line)
