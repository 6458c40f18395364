"""What some tests need from outside the project, and when they may be skipped."""

import os
import platform
import shutil
import sys
from pathlib import Path

import pytest

from tankmass_host.toolchain.interpreter import micropython_command

ROOT = Path(__file__).resolve().parents[2]
_PC_BUILD_PLATFORMS = {("linux", "x86_64"), ("darwin", "arm64")}


def shared_file(name):
    """Other people's data, which stays beside the checkout."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    return path


def micropython():
    """Where a PC build exists for the platform, its absence is a failure and not a skip."""
    has_build = (sys.platform, platform.machine()) in _PC_BUILD_PLATFORMS
    has_build &= sys.version_info < (3, 15)
    if not has_build and not os.environ.get("MICROPYTHON"):
        pytest.skip("no PC build of MicroPython for this platform and Python: set MICROPYTHON")
    return micropython_command()


def program(name):
    """A system program. CI installs them all, so there its absence is a failure."""
    path = shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path
