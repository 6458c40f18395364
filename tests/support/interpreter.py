"""Scripts on the selected MicroPython, and what it says of its heap."""

import json
import os
import re
import subprocess

from support import needs
from tankmass_host.toolchain.interpreter import pc_word_bytes

FIRMWARE = needs.ROOT / "firmware"
_HEAP_REPORT = re.compile(r"free: (\d+)\s+No\. of 1-blocks.*?max free sz: (\d+)")
_WORDS_PER_BLOCK = 4


def printed_by(script, *, heap_bytes=8 << 20, firmware=FIRMWARE, libraries=(), cwd=None):
    """A script that fails raises RuntimeError, with all that it printed."""
    folders = [".frozen", firmware, needs.ROOT / "tests", *libraries]
    result = subprocess.run(
        [*needs.micropython(), "-X", f"heapsize={heap_bytes}", "-c", script],
        env={**os.environ, "MICROPYPATH": ":".join(map(str, folders))},
        cwd=cwd,
        capture_output=True,
        text=True,
        check=False,
    )
    if result.returncode:
        raise RuntimeError(f"the script failed on MicroPython:\n{result.stdout}{result.stderr}")
    return result.stdout.strip()


def value_of(expression, module, **options):
    """Evaluated among the module's names."""
    script = f"import json; from {module} import *; print(json.dumps({expression}))"
    return json.loads(printed_by(script, **options).splitlines()[-1])


def heap_reports(printed):
    """The free bytes and the largest block's bytes, of each `micropython.mem_info()`."""
    block_bytes = _WORDS_PER_BLOCK * pc_word_bytes()
    return [
        (int(free), int(blocks) * block_bytes) for free, blocks in _HEAP_REPORT.findall(printed)
    ]
