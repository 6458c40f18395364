"""A site's source as the device keeps it: the site file's text, and the user's own profiles."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from tankmass.storage import envelope
from tankmass_host.errors import RefusalError
from tankmass_host.sheets.text import read_text
from tankmass_host.site.compiled import CompiledSite
from tankmass_host.site.example import SITE_NAME
from tankmass_host.site.profiles import is_users_own
from tankmass_host.site.table_source import TableSource

KIND = "source"
MAX_SOURCE_BYTES = 128 * 1024
_MOST_STEM_CHARS = 60


def stored_source(site: CompiledSite) -> bytes:
    lines: list[object] = [["site", site.text]]
    for name in dict.fromkeys(_own_profile(each.model_dump()) for each in site.site.instrument):
        if name:
            lines.append(["profile", name, read_text(site.folder / name.replace("\\", "/"))])
    stored = b"".join(envelope.wrap(KIND, [envelope.to_line(line) for line in lines]))
    if len(stored) > MAX_SOURCE_BYTES:
        raise RefusalError(
            f"the device keeps the site file and its profiles, up to {MAX_SOURCE_BYTES // 1024} KB "
            "in all: shorten their comments"
        )
    return stored


def source_files(stored: bytes, tables: list[bytes]) -> dict[str, bytes]:
    """A folder that compiles to the same settings, by file name. `tables` are packed, by tank."""
    text, profiles = _read(stored)
    document: Any = tomlkit.parse(text)
    files = {SITE_NAME: b""}
    notes = []
    for tank, packed in zip(document["tank"], tables, strict=True):
        was = {key: tank[key] for key in tank if key in TableSource.model_fields}
        name = _add(files, tank["table"], ".tmt", packed)
        if was != {"table": name}:
            notes += [f"{name} was packed from:", *tomlkit.dumps(was).strip().split("\n"), ""]
            for key in was.keys() - {"table"}:
                del tank[key]
            tank["table"] = name
    for instrument in document.get("instrument", ()):
        if name := _own_profile(instrument):
            instrument["profile"] = _add(files, name, ".toml", profiles[name].encode())
    heading = "".join(f"# {note}\n" if note else "\n" for note in notes)
    return files | {SITE_NAME: (heading + tomlkit.dumps(document)).encode()}


def _own_profile(instrument: Mapping[str, Any]) -> str:
    name = str(instrument.get("profile") or "")
    return name if is_users_own(name) else ""


def _read(stored: bytes) -> tuple[str, dict[str, str]]:
    try:
        envelope.check(KIND, [stored])
    except envelope.NewerFormatError as error:
        raise RefusalError(
            f"the site's source is in format {error.args[0]}, which is newer than this "
            "tankmass reads: upgrade it"
        ) from error
    except envelope.DamagedError as error:
        raise RefusalError("the site's source is damaged: flash the site again") from error
    (_, text), *profiles = envelope.values([stored])
    return text, {name: profile for _, name, profile in profiles}


def _add(files: dict[str, bytes], written_path: str, suffix: str, content: bytes) -> str:
    """Give the file a plain name like the one it had, whatever folder that was in."""
    stem = Path(written_path.replace("\\", "/")).stem
    stem = re.sub(r"[^\w ()+.-]", "_", stem)[:_MOST_STEM_CHARS].strip(" .") or "file"
    name, count = stem + suffix, 1
    taken = {each.casefold() for each in files}  # as Windows compares them
    while files.get(name) != content and name.casefold() in taken:
        count += 1
        name = f"{stem}-{count}{suffix}"
    files[name] = content
    return name
