"""Runs a measurement of `bench.device` on the selected MicroPython."""

import json
import os
import subprocess
from pathlib import Path

from tankmass_host.toolchain.interpreter import micropython_command

ROOT = Path(__file__).resolve().parents[2]


def run_on_micropython(module, *arguments, libraries=(), heap_bytes=4 << 20):
    """What `measure(*arguments)` of that module returns."""
    folders = [ROOT / "firmware", ROOT / "tests", *libraries]
    script = (
        f"import json, bench.device.{module} as module;"
        f"print(json.dumps(module.measure(*{arguments!r})))"
    )
    result = subprocess.run(
        [*micropython_command(), "-X", f"heapsize={heap_bytes}", "-c", script],
        env={**os.environ, "MICROPYPATH": ":".join([".frozen", *map(str, folders)])},
        capture_output=True,
        text=True,
        check=False,
    )
    if result.returncode:
        raise SystemExit(f"{module} failed on MicroPython:\n{result.stdout}{result.stderr}")
    return json.loads(result.stdout.splitlines()[-1])
