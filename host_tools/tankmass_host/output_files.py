"""Writing users' files so that a failure loses nothing."""

import os
from pathlib import Path

from tankmass_host.errors import RefusalError


def write_whole(path: Path, content: bytes, *, sources: tuple[Path, ...] = ()) -> None:
    """Replace `path` in one step, unless it is one of the `sources` that it was made from."""
    if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
        raise RefusalError(f"{path} is the input: name another file for the output")
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        if partial.exists():
            partial.unlink()
        raise RefusalError(f"can't write {path}: {error.strerror}") from error
