"""The checksum that identifies code, settings and tables: the first 64 bits of SHA-256."""

from binascii import hexlify
from hashlib import sha256

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from tankmass.hardware import Buffer

FINGERPRINT_BYTES = 8
_CHUNK_BYTES = 256


def fingerprint(pieces: "Iterable[Buffer]") -> str:
    digest = sha256()
    for piece in pieces:
        digest.update(piece)
    return hexlify(digest.digest()[:FINGERPRINT_BYTES]).decode()


def file_chunks(path: str) -> "Iterable[bytes]":
    with open(path, "rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk
