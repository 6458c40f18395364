"""Keeps slow results between runs, by the hash of all that they were made from."""

import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from tankmass_host.errors import RefusalError
from tankmass_host.output_files import write_whole

_MOST_KEPT = 64


def cache_folder() -> Path:
    """A virtual environment keeps its own, which so comes and goes with it."""
    if chosen := os.environ.get("TANKMASS_CACHE"):
        return Path(chosen)
    if sys.prefix != sys.base_prefix and os.access(sys.prefix, os.W_OK):
        return Path(sys.prefix, "var/cache/tankmass")
    return user_cache_path("tankmass")


def cached(inputs: Iterable[bytes], make: Callable[[], dict[str, str]]) -> dict[str, str]:
    """A cache that is damaged or can't be written costs only time."""
    key = hashlib.sha256(b"".join(hashlib.sha256(each).digest() for each in inputs)).hexdigest()
    path = cache_folder() / "linked" / key
    with suppress(OSError):
        digest, _, content = path.read_bytes().partition(b"\n")
        if digest == _digest(content):
            return dict(json.loads(content))
    result = make()
    content = json.dumps(result).encode()
    with suppress(OSError, RefusalError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, _digest(content) + b"\n" + content)
        for old in sorted(path.parent.iterdir(), key=lambda each: each.stat().st_mtime)[
            :-_MOST_KEPT
        ]:
            old.unlink()
    return result


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
