"""Writing users' files so that a failure loses nothing."""

import io
import os
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from tankmass.tables.packed import PackedTable, TableError
from tankmass_host.errors import RefusalError, explain_os_error


def write_outputs(
    files: Mapping[Path, bytes], *, force: bool, sources: tuple[Path, ...] = ()
) -> None:
    """Write the files that a user named, once each may be. Their `sources` never may."""
    for path, content in files.items():
        check_place(path)
        if not path.exists():
            continue
        if any(source.exists() and path.samefile(source) for source in sources):
            raise RefusalError(f"{path} is the input: name another file for the output")
        if not force and _would_lose(path, content):
            raise RefusalError(f"{path} exists already: name another file, or give --force")
    for path, content in files.items():
        write_whole(path, content)


def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` in one step. A link stays a link, and a private file stays private."""
    check_place(path)
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        with suppress(OSError):  # it is new, or its file system has no modes
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        if os.path.exists(partial):
            partial.unlink()
        raise RefusalError(f"can't write {path}: {explain_os_error(error)}") from error


def check_place(path: Path) -> None:
    if path.is_dir():
        raise RefusalError(f"can't write {path}: it is a folder; name a file in it")
    if path.exists() and not path.is_file():
        raise RefusalError(f"can't write {path}: it is a device or a pipe; name a file")
    if not path.parent.is_dir():
        raise RefusalError(f"can't write {path}: there is no folder {path.parent}; make it first")


def _would_lose(path: Path, content: bytes) -> bool:
    """Only tankmass writes a packed table. Any other file may be the user's own, or edited."""
    if _is_packed_table(lambda: io.BytesIO(content)) and _is_packed_table(lambda: path.open("rb")):
        return False
    with path.open("rb") as file:
        return file.read(len(content) + 1) not in (b"", content)


def _is_packed_table(open_file: Callable[[], BinaryIO]) -> bool:
    try:
        PackedTable(open_file)
    except TableError:
        return False
    return True
