"""Writing users' files so that a failure loses nothing."""

import os
from collections.abc import Mapping
from pathlib import Path

from tankmass.tables.packed import MAGIC
from tankmass_host.errors import RefusalError, explain_os_error

_MADE_BY_US = (MAGIC, b"\x89PNG", b"<?xml", b"<!DOCTYPE html")


def write_outputs(
    files: Mapping[Path, bytes], *, force: bool, sources: tuple[Path, ...] = ()
) -> None:
    """Write the files that a user named, once each may be. Their `sources` never may."""
    for path, content in files.items():
        _check_place(path)
        if not path.exists():
            continue
        if any(source.exists() and path.samefile(source) for source in sources):
            raise RefusalError(f"{path} is the input: name another file for the output")
        if not force and _would_lose(path, content):
            raise RefusalError(f"{path} exists already: name another file, or give --force")
    for path, content in files.items():
        write_whole(path, content)


def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` in one step."""
    _check_place(path)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        if os.path.exists(partial):
            partial.unlink()
        raise RefusalError(f"can't write {path}: {explain_os_error(error)}") from error


def _check_place(path: Path) -> None:
    if path.is_dir():
        raise RefusalError(f"can't write {path}: it is a folder; name a file in it")
    if path.exists() and not path.is_file():
        raise RefusalError(f"can't write {path}: it is a device or a pipe; name a file")
    if not path.parent.is_dir():
        raise RefusalError(f"can't write {path}: there is no folder {path.parent}; make it first")


def _would_lose(path: Path, content: bytes) -> bool:
    """A packed table, a plot or a form is made again and again; a sheet may be an original."""
    with path.open("rb") as file:
        old = file.read(len(content) + 1)
    is_remade = any(old.startswith(start) and content.startswith(start) for start in _MADE_BY_US)
    return not is_remade and old not in (b"", content)
