"""Writes what was read back from a device as a site's folder."""

from pathlib import Path

from tankmass_host.errors import RefusalError
from tankmass_host.flash.installed import InstalledSite, differences
from tankmass_host.output_files import write_whole
from tankmass_host.site.compiled import compile_site
from tankmass_host.site.example import SITE_NAME


def require_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise RefusalError(f"{folder} is not an empty folder: name a new one")


def write_folder(folder: Path, files: dict[str, bytes]) -> Path:
    """Returns the site file."""
    require_empty(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_whole(folder / name, content)
    return folder / SITE_NAME


def mismatches(path: Path, installed: InstalledSite) -> list[str]:
    """How this site file would differ from the device's settings, as under another version."""
    try:
        stored = compile_site(path).stored(installed.only("code"))
    except RefusalError as error:
        return [str(error)]
    return differences(installed, InstalledSite.parse(stored))
