"""Runs each module of tests/device on real MicroPython; pytest runs the same ones on CPython."""

import re

import pytest

from support import needs
from support.interpreter import printed_by
from tankmass_host.toolchain.library import library_folder

MODULES = sorted(path.stem for path in (needs.ROOT / "tests/device").glob("test_*.py"))


@pytest.mark.parametrize("module", MODULES)
def test_module_passes(module, tmp_path):
    # unittest exits with a bool, and MicroPython takes all but an int for a failure.
    script = (
        f"import unittest, device.{module} as cases\n"
        "try: unittest.main(cases)\n"
        "except SystemExit as end: raise SystemExit(int(end.args[0]))"
    )
    report = printed_by(script, libraries=[library_folder("micropython-unittest")], cwd=tmp_path)
    assert re.search(r"^Ran [1-9]\d* tests\s+OK", report, re.MULTILINE), report
