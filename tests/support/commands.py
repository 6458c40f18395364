"""Running `tankmass` as a user does."""

import json
import subprocess
import sys
from pathlib import Path

TANKMASS = str(Path(sys.executable).with_name("tankmass"))


def run(*arguments, **options):
    command = [TANKMASS, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def run_json(*arguments):
    result = run(*arguments, "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def refusal(*arguments, exit_code=1):
    """What a command that must fail says about it."""
    result = run(*arguments)
    assert result.returncode == exit_code, (result.stdout, result.stderr)
    assert "Traceback" not in result.stderr
    return result.stderr
