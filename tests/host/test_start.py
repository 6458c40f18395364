"""A plain command starts quickly because it imports only what it uses."""

import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement

from support.command_lines import write_inputs
from support.needs import ROOT

_MODULES_AT_EXIT = """
import atexit, sys
from tankmass_host.cli.main import main
atexit.register(lambda: print("\\nmodules:", *sys.modules))
main()
"""
_TYPER = {"typer", "annotated_doc", "shellingham", "colorama"}
_SLOW_IN_THE_STANDARD_LIBRARY = {"asyncio", "email", "multiprocessing", "sqlite3", "ssl", "tomllib"}
_SAMPLE = "--product refined --density 845.3 --at-c 20"

# A plain command, and what it uses besides Typer.
PLAIN = {
    "--version": set(),
    "--help": set(),  # it imports every command's module, so each one's own help is held too
    "mass --help": set(),
    f"mass table.csv --level-mm 2500 --temp-c 12 {_SAMPLE} --error level_mm=3": set(),
    f"calc volume-meter --volume-l 9000 --meter-error-pct 0.15 --temp-c 12 {_SAMPLE}": set(),
    f"density {_SAMPLE}": set(),
    "table volume table.csv 1500": set(),
    "table pack table.csv -o table.tmt": set(),
    "table check table.csv": set(),
    "decode hart 8693033236020107000031414800002e": set(),
    "decode modbus 0103043F75F07BE3DE": set(),
    "init farm": set(),
    "read /dev/no-such-port": {"pymodbus", "serial", "asyncio", "ssl"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pin = next(each for each in map(Requirement, project["dependencies"]) if each.name == "typer")
    if metadata.version("typer") not in pin.specifier:
        pytest.skip(f"this environment has typer {metadata.version('typer')}, and not {pin}")
    folder = tmp_path_factory.mktemp("inputs")
    write_inputs(folder)
    return folder


def imported(script, line="", folder=None):
    command = [sys.executable, "-c", script, *line.split()]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert run.returncode == line.startswith("read"), run.stderr
    return set(run.stdout.rpartition("modules:")[2].split())


@pytest.fixture(scope="module")
def pythons_own():
    return imported("import sys; print(*sys.modules)")


@pytest.mark.parametrize("line", PLAIN, ids=lambda line: line[:24])
def test_a_plain_command_imports_no_library_that_it_does_not_use(line, folder, pythons_own):
    tops = {
        name.partition(".")[0] for name in imported(_MODULES_AT_EXIT, line, folder) - pythons_own
    }
    libraries = tops - (sys.stdlib_module_names - _SLOW_IN_THE_STANDARD_LIBRARY) - _TYPER
    assert libraries == {"tankmass", "tankmass_host", *PLAIN[line]}


def test_help_loads_no_table_reader_and_a_command_loads_no_other(folder):
    assert "tankmass_host.tables.load" not in imported(_MODULES_AT_EXIT, "--help", folder)
    modules = imported(_MODULES_AT_EXIT, f"density {_SAMPLE}", folder)
    assert [name for name in modules if ".commands." in name] == [
        "tankmass_host.cli.commands.density"
    ]
