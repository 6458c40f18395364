"""The server on real MicroPython: the long seeded bus, the choice of loops, and the benchmark."""

import json
import shutil

import mpy_cross
import pytest

from bench import modbus_reads
from support.interpreter import FIRMWARE, printed_by
from tankmass_host.toolchain.interpreter import pc_architecture

WHICH_LOOPS = "from tankmass.modbus.loops import loops; print(loops.__name__)"
SEEDED_BUS = """
from device.modbus_traffic import Traffic
traffic = Traffic(seed=1)
traffic.run({})
print([traffic.answered, traffic.damaged, traffic.lookalikes])
"""


@pytest.fixture
def viper(tmp_path):
    """Where the viper module was, in a copy of the firmware."""
    shutil.copytree(FIRMWARE / "tankmass", tmp_path / "tankmass")
    path = tmp_path / "tankmass/modbus/loops_viper.py"
    path.unlink()
    return path


def compile_viper(architecture, target):
    source = FIRMWARE / "tankmass/modbus/loops_viper.py"
    assert mpy_cross.run(f"-march={architecture}", "-o", str(target), str(source)).wait() == 0


def test_100000_frames_get_the_right_replies_and_no_others():
    answered, damaged, lookalikes = json.loads(printed_by(SEEDED_BUS.format(100_000)))
    assert answered > 10_000
    assert damaged > 5000
    assert lookalikes > 10_000


def test_the_plain_loops_serve_the_same_bus(viper, tmp_path):
    assert printed_by(WHICH_LOOPS, firmware=tmp_path).endswith("plain")
    assert json.loads(printed_by(SEEDED_BUS.format(10_000), firmware=tmp_path))[0] > 1000


def test_viper_is_chosen_where_it_runs():
    assert printed_by(WHICH_LOOPS).endswith("viper" if pc_architecture() else "plain")


@pytest.mark.parametrize("architecture", ["armv6m", "xtensawin", "rv32imc"])
def test_code_for_a_board_compiles_and_is_passed_over_here(architecture, viper, tmp_path):
    compile_viper(architecture, viper.with_suffix(".mpy"))
    assert printed_by(WHICH_LOOPS, firmware=tmp_path).endswith("plain")


def test_a_full_heap_is_not_taken_for_a_port_without_viper(viper, tmp_path):
    viper.write_text("bytearray(1 << 29)\n")
    with pytest.raises(RuntimeError, match="MemoryError"):
        printed_by(WHICH_LOOPS, firmware=tmp_path)


def test_the_benchmark_compares_equal_replies_and_sees_allocation(capsys):
    figures = modbus_reads.measure(passes=1)
    assert figures["read_alloc_bytes"] == 0
    assert figures["read_alloc_peer_bytes"] > 1000
    assert {"read_2_vs_peer", "read_125_vs_peer"} <= figures.keys()
    assert "micropython-modbus" in capsys.readouterr().out
