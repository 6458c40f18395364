"""Each fault gives the invalid value and names its cause; the rest goes on, and it recovers."""

import math
import struct

import pytest

from support.simulator import virtual
from support.sites import example_site, set_device
from tankmass.storage import layout
from tankmass_host.simulator import flash_image
from tankmass_host.simulator.plant import Hold


@pytest.fixture
def running(tmp_path):
    with virtual(example_site(tmp_path)) as (simulator, device):
        simulator.plant.hold(0, Hold(7000, 50, 12))
        simulator.run_for(3)
        yield simulator, device


def assert_invalid(device, number, *flags):
    assert set(flags) <= set(device.read_tank(number)["flags"])
    assert device.connection.read(device.address, 1000 * number + 22, 6).hex() == "80000000" * 3
    floats = struct.unpack(">3f", device.connection.read(device.address, 1000 * number + 122, 6))
    assert all(map(math.isnan, floats))


def assert_valid(device, number):
    tank = device.read_tank(number)
    assert tank["flags"] == []
    assert tank["gross_kg"] > 0


@pytest.mark.parametrize(
    ("instrument", "fault", "number", "flags"),
    [
        ("gauge-1", "silent", 1, ["level_invalid", "instrument_silent", "reading_stale"]),
        ("gauge-1", "garbage", 1, ["level_invalid", "instrument_garbled"]),
        ("gauge-1", "fault", 1, ["level_invalid", "instrument_fault"]),
        ("transducer-2", "silent", 2, ["pressure_invalid", "instrument_silent"]),
        ("transducer-2", "fault", 2, ["pressure_invalid", "instrument_fault"]),
    ],
)
def test_a_failed_instrument(running, instrument, fault, number, flags):
    simulator, device = running
    simulator.plant.player(instrument).fault = fault
    simulator.run_for(5)
    assert_invalid(device, number, *flags)
    assert_valid(device, 3 - number)
    simulator.plant.player(instrument).fault = None
    simulator.run_for(30)
    assert_valid(device, number)


def test_a_failed_thermometer_drops_out_and_the_last_one_takes_the_mass(running):
    simulator, device = running
    gauge, before_kg = simulator.plant.player("gauge-1"), device.read_tank(1)["gross_kg"]
    gauge.failed_channels = {"temp2", "temp6"}
    simulator.run_for(3)
    tank = device.read_tank(1)
    assert (tank["flags"], tank["gross_kg"]) == (["thermometer_dropped"], before_kg)
    gauge.failed_channels = {"temp1", "temp2", "temp3"}  # the others are above the product
    simulator.run_for(3)
    assert_invalid(device, 1, "temp_invalid", "instrument_fault")


def test_a_jump_is_implausible(running):
    simulator, device = running
    simulator.plant.player("gauge-1").errors["level"] = 800
    simulator.run_for(3)
    assert_invalid(device, 1, "level_invalid", "reading_implausible")
    simulator.plant.player("gauge-1").errors.clear()
    simulator.run_for(3)
    assert_valid(device, 1)


@pytest.mark.parametrize(
    ("hold", "flag"),
    [
        (Hold(18_000.1, 0, 20), "level_outside_table"),
        (Hold(-5, 0, 20), "level_outside_table"),
        (Hold(400, 401, 20), "water_above_product"),
        (Hold(5000, 0, 160), "outside_correction_range"),
    ],
)
def test_readings_that_give_no_mass(running, hold, flag):
    simulator, device = running
    simulator.cut_power()
    simulator.plant.hold(0, hold)
    simulator.run_for(3)
    assert_invalid(device, 1, flag)
    assert_valid(device, 2)


def test_without_the_sites_leave_a_dry_thermometer_gives_no_mass(tmp_path):
    with virtual(example_site(tmp_path, thin_layer_temp_error_c=None)) as (simulator, device):
        simulator.plant.hold(0, Hold(150))
        simulator.run_for(3)
        assert_invalid(device, 1, "no_thermometer_in_product")


def spoil(simulator, path, how):
    simulator.cut_power()
    with flash_image.opened(simulator.image) as volume:
        content = bytearray(flash_image.read(volume, path))
        content[len(content) // 2] ^= 4
        volume.remove(path)
        if how != "missing":
            flash_image.write(volume, path, b"" if how == "empty" else bytes(content))
    simulator.run_for(3)


@pytest.mark.parametrize("how", ["missing", "empty", "flipped"])
def test_a_spoilt_table(running, how):
    simulator, device = running
    spoil(simulator, layout.table_path(device.read_tank(1)["table_checksum"]), how)
    assert_invalid(device, 1, "table_missing" if how == "missing" else "table_damaged")
    assert_valid(device, 2)


@pytest.mark.parametrize("how", ["missing", "empty", "flipped"])
def test_with_a_spoilt_site_it_answers_at_its_own_address(how, tmp_path):
    site = example_site(tmp_path)
    set_device(site, address=17)
    with virtual(site, address=17) as (simulator, device):
        simulator.run_for(3)
        spoil(simulator, layout.SITE, how)
        flag = "site_missing" if how == "missing" else "site_damaged"
        assert flag in device.read_device()["flags"]
        for number in (1, 2, 8):
            assert_invalid(device, number, flag)


def test_a_device_that_never_had_a_site_answers_at_address_1(tmp_path):
    with virtual(example_site(tmp_path)) as (simulator, device):
        spoil(simulator, layout.SITE, "missing")
        assert_invalid(device, 1, "site_missing")
