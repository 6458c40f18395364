"""The server on real MicroPython: the long seeded bus, the choice of loops, and the benchmark."""

import json
import os
import shutil
import subprocess

import mpy_cross
import pytest

from bench import modbus_reads
from support import needs
from tankmass_host.toolchain.interpreter import pc_architecture

WHICH_LOOPS = "from tankmass.modbus.loops import loops; print(loops.__name__)"
SEEDED_BUS = """
from device.modbus_traffic import Traffic
traffic = Traffic(seed=1)
traffic.run({})
print([traffic.answered, traffic.damaged, traffic.lookalikes])
"""


def run(script, firmware=needs.ROOT / "firmware"):
    return subprocess.run(
        [*needs.micropython(), "-X", "heapsize=1M", "-c", script],
        env={**os.environ, "MICROPYPATH": f"{firmware}:{needs.ROOT / 'tests'}"},
        capture_output=True,
        text=True,
        check=False,
    )


def output(script, **options):
    result = run(script, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout.strip()


@pytest.fixture
def viper(tmp_path):
    """Where the viper module was, in a copy of the firmware."""
    shutil.copytree(needs.ROOT / "firmware/tankmass", tmp_path / "tankmass")
    path = tmp_path / "tankmass/modbus/loops_viper.py"
    path.unlink()
    return path


def compile_viper(architecture, target):
    source = needs.ROOT / "firmware/tankmass/modbus/loops_viper.py"
    assert mpy_cross.run(f"-march={architecture}", "-o", str(target), str(source)).wait() == 0


def test_100000_frames_get_the_right_replies_and_no_others():
    answered, damaged, lookalikes = json.loads(output(SEEDED_BUS.format(100_000)))
    assert answered > 10_000
    assert damaged > 5000
    assert lookalikes > 10_000


def test_the_plain_loops_serve_the_same_bus(viper, tmp_path):
    assert output(WHICH_LOOPS, firmware=tmp_path).endswith("plain")
    assert json.loads(output(SEEDED_BUS.format(10_000), firmware=tmp_path))[0] > 1000


def test_viper_is_chosen_where_it_runs():
    needs.micropython()
    assert output(WHICH_LOOPS).endswith("viper" if pc_architecture() else "plain")


@pytest.mark.parametrize("architecture", ["armv6m", "xtensawin", "rv32imc"])
def test_code_for_a_board_compiles_and_is_passed_over_here(architecture, viper, tmp_path):
    compile_viper(architecture, viper.with_suffix(".mpy"))
    assert output(WHICH_LOOPS, firmware=tmp_path).endswith("plain")


def test_a_full_heap_is_not_taken_for_a_port_without_viper(viper, tmp_path):
    viper.write_text("bytearray(1 << 29)\n")
    result = run(WHICH_LOOPS, firmware=tmp_path)
    assert "MemoryError" in result.stdout + result.stderr


def test_the_benchmark_compares_equal_replies_and_sees_allocation(capsys):
    needs.micropython()
    figures = modbus_reads.measure(passes=1)
    assert figures["read_alloc_bytes"] == 0
    assert figures["read_alloc_peer_bytes"] > 1000
    assert {"read_2_vs_peer", "read_125_vs_peer"} <= figures.keys()
    assert "micropython-modbus" in capsys.readouterr().out
