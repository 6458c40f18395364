"""Runs each module of tests/device on real MicroPython; pytest runs the same ones on CPython."""

import os
import re
import subprocess

import pytest

from support import needs
from tankmass_host.toolchain.library import library_folder

MODULES = sorted(path.stem for path in (needs.ROOT / "tests/device").glob("test_*.py"))


@pytest.mark.parametrize("module", MODULES)
def test_module_passes(module, tmp_path):
    folders = [
        library_folder("micropython-unittest"),
        needs.ROOT / "firmware",
        needs.ROOT / "tests",
    ]
    # unittest exits with a bool, and MicroPython takes all but an int for a failure.
    script = (
        f"import unittest, device.{module} as cases\n"
        "try: unittest.main(cases)\n"
        "except SystemExit as end: raise SystemExit(int(end.args[0]))"
    )
    result = subprocess.run(
        [*needs.micropython(), "-X", "heapsize=8M", "-c", script],
        env={**os.environ, "MICROPYPATH": ":".join([".frozen", *map(str, folders)])},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    report = result.stdout + result.stderr
    assert result.returncode == 0, report
    assert re.search(r"^Ran [1-9]\d* tests\s+OK", report, re.MULTILINE), report
