"""The checksum that identifies code, settings and tables: the first 64 bits of SHA-256."""

from binascii import hexlify
from hashlib import sha256

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from tankmass.hardware import Buffer

FINGERPRINT_BYTES = 8


def fingerprint(pieces: "Iterable[Buffer]") -> str:
    digest = sha256()
    for piece in pieces:
        digest.update(piece)
    return shortened(digest.digest())


def shortened(digest: bytes) -> str:
    return hexlify(digest[:FINGERPRINT_BYTES]).decode()
