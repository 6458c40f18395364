"""The frozen journal, and journals written by the format's page alone."""

import hashlib
import json

from support.needs import ROOT

SAMPLE = ROOT / "tests/samples/flash-v1"
TABLES = {path.stem: path for path in (SAMPLE / "tables").iterdir()}


def sample_text():
    """Written by the firmware on a MicroPython with 32-bit floats."""
    return b"".join(path.read_bytes() for path in sorted((SAMPLE / "journal").iterdir()))


def chained(entries, first_number=1, digest="0" * 64):
    """A heading and then a line for each entry, so that line n is entry n."""
    lines = [f"tankmass journal 1 {digest}\n".encode()]
    for number, fields in enumerate(entries, first_number):
        content = f" {number} {json.dumps(fields)}\n"
        digest = hashlib.sha256((digest + content).encode()).hexdigest()
        lines.append((digest + content).encode())
    return lines
