"""MicroPython libraries that PyPI holds as archives which pip can't install."""

import hashlib
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from tankmass_host.errors import RefusalError
from tankmass_host.toolchain.cache import cache_folder

PATIENT_S = 300
_ARCHIVES = {
    "micropython-modbus": (
        "2.3.7",
        "b9351a66af0ff29dd585900e53827a989dedcb02ec63b1041358165089652271",
    ),
    "micropython-ssd1306": (
        "0.3",
        "d00cae1ff680e6ae504e258e700f002874b0d924b1a604253b6ea63144b58289",
    ),
    "micropython-unittest": (
        "0.4",
        "83b4a65c44b2f6382bc3dd8fbbe002b5679dbfc3744b99eaa59802e6fd14cf67",
    ),
}


def library_folder(name: str, timeout_s: float = PATIENT_S) -> Path:
    """The folder to import `name` from. It is downloaded once, and checked against its hash."""
    version, expected_sha256 = _ARCHIVES[name]
    folder = cache_folder() / f"{name}-{version}"
    if folder.is_dir():
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        archive = _download(f"{name}=={version}", Path(scratch), timeout_s)
        if hashlib.sha256(archive.read_bytes()).hexdigest() != expected_sha256:
            raise RefusalError(f"the download of {name} {version} has the wrong SHA-256")
        with tarfile.open(archive) as tar:
            # Filters came in Python 3.11.4, and Debian 12 has 3.11.2. The hash is guard enough.
            tar.extraction_filter = getattr(tarfile, "data_filter", None)
            tar.extractall(scratch)
        try:
            (Path(scratch) / folder.name).rename(folder)
        except OSError:
            if not folder.is_dir():  # otherwise another process was first
                raise
    return folder


def _download(requirement: str, folder: Path, timeout_s: float) -> Path:
    command = [sys.executable, "-m", "unearth", requirement, "--download", str(folder)]
    try:
        subprocess.run(command, capture_output=True, check=True, timeout=timeout_s)
        return next(folder.glob("*.tar.gz"))
    except subprocess.CalledProcessError as error:
        cause = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    except subprocess.TimeoutExpired:
        cause = f"no answer in {timeout_s:g} s"
    except StopIteration:
        cause = "the index gave no archive"
    raise RefusalError(f"can't download {requirement} ({cause}): connect to PyPI, this once")
