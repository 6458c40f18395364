"""`init`, `sim`, `read` and `demo`, as a user runs them, with a plain pymodbus for a client."""

import os
import pty
import signal
import struct
import subprocess

import psutil
import pytest
from pymodbus.client import ModbusSerialClient

from support import needs
from support.commands import TANKMASS, refusal, run, run_json
from support.double_model import allowance_kg, static_kg, table_litres
from support.simulator import sim, tank_when, wait_for
from support.sites import edit_site, example_site


def registers(client, address, count):
    words = client.read_holding_registers(address, count=2 * count, device_id=1).registers
    return struct.pack(f">{2 * count}H", *words)


def integers(client, address, count):
    return struct.unpack(f">{count}i", registers(client, address, count))


def is_gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def test_48000_tonnes_from_init_to_a_plain_client(tmp_path):
    assert run("init", tmp_path).returncode == 0
    rows = "".join(f"{mm},{round(3127.37 * mm + 2e-4 * mm**2)}\n" for mm in range(0, 18_001, 10))
    (tmp_path / "large.csv").write_text("level_mm,volume_l\n" + rows)
    edit_site(tmp_path / "site.toml", table='"large.csv"')
    product_l = table_litres(tmp_path / "large.csv", 17_994.3) - table_litres(
        tmp_path / "large.csv", 120.5
    )
    held = ("--level-mm", 17_994.3, "--water-mm", 120.5, "--temp-c", -7.25)

    with sim(tmp_path / "site.toml", *held) as running:
        assert "micropython" in " ".join(psutil.Process(running.pid).cmdline()).lower()
        with ModbusSerialClient(running.modbus, timeout=10) as client:
            assert registers(client, 0, 2).hex() == "01020304449a522b"
            wait_for(lambda: integers(client, 1022, 1)[0] > 0)
            _, status, level, water, temp, *_, gross_kg, net_kg, error = integers(client, 1000, 14)
            expected_kg = static_kg("refined", 845.3, 20, product_l, -7.25)
            assert expected_kg > 48e6
            assert (status, level, water, temp) == (0, 179_943, 1205, -725)
            assert gross_kg == net_kg == pytest.approx(expected_kg, abs=allowance_kg(expected_kg))
            assert 200 < error < 300
            floats = struct.unpack(">14f", registers(client, 1100, 14))
            assert floats[2:5] == pytest.approx((17_994.3, 120.5, -7.25))
            assert floats[11] == pytest.approx(gross_kg)

            words = struct.unpack(">4H", struct.pack(">2i", 861_250, 1230))
            assert not client.write_registers(1200, list(words), device_id=1).isError()
            expected_kg = static_kg("refined", 861.25, 12.3, product_l, -7.25)
            wait_for(lambda: integers(client, 1022, 1)[0] != gross_kg)
            assert abs(integers(client, 1022, 1)[0] - expected_kg) <= allowance_kg(expected_kg)

        tanks = run_json("read", running.modbus)["tanks"]
        typed = run_json(
            *("mass", tmp_path / "large.csv", "--product", "refined", *held),
            *("--density", 861.25, "--at-c", 12.3),
        )
        for key in ("observed_l", "standard_l", "gross_kg", "net_kg", "flags"):
            assert tanks[0][key] == pytest.approx(typed[key], rel=1e-6)
        assert tanks[0]["error_pct"] == pytest.approx(typed["error_pct"], abs=0.001)
        assert [tank["name"] for tank in tanks] == ["RVS-1", "RVS-2"]
        assert "RVS-2" in run("read", running.modbus).stdout
        assert "device 9 doesn't answer" in refusal("read", running.modbus, "--address", 9)


def test_typed_controls_fail_and_mend_an_instrument(tmp_path):
    with sim(example_site(tmp_path)) as running, running.device() as device:
        tank_when(device, 1)
        running.control("no such control")
        running.control("silent gauge-1")
        silent = tank_when(device, 1, lambda tank: "instrument_silent" in tank["flags"])
        assert silent["gross_kg"] is None
        running.control("mend gauge-1")
        tank_when(device, 1)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_simulator(stop, tmp_path):
    with sim(example_site(tmp_path)) as running:
        firmware = psutil.Process(running.pid)
        running.process.send_signal(stop)
        assert running.process.wait(60) == (-stop if stop == signal.SIGKILL else 0)
        wait_for(lambda: is_gone(firmware))


def test_a_bare_board_is_to_be_flashed_first(tmp_path):
    needs.micropython()
    site = example_site(tmp_path)
    command = [TANKMASS, "sim", site, "--bare"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        serving, hint = process.stdout.readline(), process.stdout.readline()
        process.terminate()
    repl = serving.partition("repl ")[2].partition(",")[0]
    assert hint == f"Try: tankmass flash {site} --port {repl}\n"


def test_two_simulators_cannot_share_a_flash(tmp_path):
    site = example_site(tmp_path)
    with sim(site, "--state", tmp_path / "flash"):
        assert "another simulator" in refusal("sim", site, "--state", tmp_path / "flash")


def test_demo_prints_a_few_cycles_away_from_a_terminal():
    needs.micropython()
    result = run("demo", stdin=subprocess.DEVNULL)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count("True") == 3
    assert result.stdout.count("RVS-1  ") == 3


def test_demo_in_a_terminal_runs_until_it_is_stopped():
    needs.micropython()
    screen, terminal = pty.openpty()
    with subprocess.Popen([TANKMASS, "demo"], stdout=terminal, stderr=terminal) as demo:
        os.close(terminal)
        shown = b""
        while shown.count(b"Off by") < 5:
            shown += os.read(screen, 4096)
        children = psutil.Process(demo.pid).children(recursive=True)
        demo.terminate()
        assert demo.wait(60) == 0
    os.close(screen)
    assert children
    assert all(map(is_gone, children))


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "rvs-2.csv").write_text("mine")
    assert "exists already" in refusal("init", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_missing_micropython_is_named(tmp_path):
    result = run("sim", example_site(tmp_path), env=os.environ | {"MICROPYTHON": "/no/such"})
    assert (result.returncode, "MICROPYTHON names /no/such" in result.stderr) == (1, True)
