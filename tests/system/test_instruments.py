"""The real firmware reads each instrument, and any mix of them, to the right mass."""

import pytest

from support.instruments import ROMS, bus, write_site
from support.simulator import virtual
from support.sites import set_device
from tankmass_host.simulator.plant import Hold

OWN_PROFILE = """
title = "A maker's gauge"
function = 3
byte_order = "BADC"
[channel]
level = { address = 10, type = "uint32", unit = "cm", divide_by = 100, error_values = [-1] }
temp = { address = 20, type = "int16", unit = "F", divide_by = 100, status = [{ address = 21 }] }
"""
CALIBRATION = (
    "[{ code = 10, level_mm = 5000 }, { code = 900, level_mm = 5500 },"
    " { code = 4000, level_mm = 7000 }]"
)
LOOP = "input = {}, shunt_ohm = 120, unit = {!r}, at_4_ma = {}, at_20_ma = {}"
BY_PRESSURE = """
method = "hybrid"
gravity_m_s2 = 9.81
sensor_mm = 300
gas = { air_kg_m3 = 1.2, vapour_kg_m3 = 1.2, span_mm = 12000 }
"""


def tank(level, *temps, key="level", more=""):
    thermometers = ", ".join(
        f'{{ from = "{name}", height_mm = {500 + 1000 * index} }}'
        for index, name in enumerate(temps)
    )
    base = ", base_height_mm = 12500, flange_mm = 150" if key == "ullage" else ""
    return f'{key} = {{ from = "{level}"{base} }}\nthermometers = [{thermometers}]\n{more}'


MODBUS = (
    [
        tank("mts.level", "mts.temp1", "mts.temp6", more='water = { from = "mts.water" }'),
        tank("plp.float1", "plp.temp"),
        tank("struna-1.level", "struna-1.temp", more='water = { from = "struna-1.water" }'),
        tank("struna-2.level", "owen.input1", "owen.input8"),
        tank("sens.level", "sens.temp", "sens.temp8"),
        tank("vega.pv", "vega.tv", key="ullage", more='gauge = "radar"'),
        tank("rose.pv", "rose.sv", more=BY_PRESSURE + 'pressure = { from = "keller.pressure" }'),
        tank("own.level", "own.temp", "keller.temp"),
    ],
    bus(
        "modbus",
        'name = "mts", profile = "level-plus", address = 1, units = { length = "in" }',
        'name = "plp", profile = "vektor-plp", address = 2',
        'name = "struna-1", profile = "struna-plus", address = 80, select = 1',
        'name = "struna-2", profile = "struna-plus", address = 80, select = 5',
        'name = "owen", profile = "owen-mv110-8a", address = 16,'
        ' units = { input1 = "C", input8 = "C" }',
        'name = "sens", profile = "sens-pmp", address = 3, units = { length = "m" }',
        'name = "vega", profile = "vega", address = 246, units = { pv = "m", tv = "K" }',
        'name = "rose", profile = "rosemount", address = 4, units = { pv = "ft", sv = "F" }',
        'name = "keller", profile = "keller-30", address = 5',
        'name = "own", profile = "own.toml", address = 6',
        baud=19200,
    ),
)
OTHERS = (
    [
        tank("radar.pv", "string.temp1", "string.temp2", "string.temp3", more='gauge = "radar"'),
        tank("servo.pv", "servo.sv", key="ullage", more='gauge = "aluminium"'),
        tank("lls.level", "pt.temp", "copper.temp"),
        tank("dda.level", "dda.temp1", "dda.temp5", more='water = { from = "dda.water" }'),
        tank("loops.level", "loops.temp"),
        tank("burst.pv", "lls.temp", more=BY_PRESSURE + 'pressure = { from = "burst.bottom" }'),
    ],
    bus(
        "hart",
        'name = "radar", profile = "hart", address = 1, channels = { pv = { unit = "m" } }',
        'name = "servo", profile = "hart", unique_address = "26 06 BC 61 4E", command = 9,'
        ' channels = { pv = { unit = "mm" }, sv = { unit = "C" } }',
    )
    + bus(
        "hart",
        'name = "burst", profile = "hart", address = 0, channels = { pv = { unit = "in" },'
        ' bottom = { variable = "sv", unit = "mmH2O-68F" } }',
        name="bursting",
    )
    + bus(
        "lls", f'name = "lls", profile = "omnicomm-lls", address = 1, calibration = {CALIBRATION}'
    )
    + bus("dda", 'name = "dda", profile = "level-plus-dda", address = 192', echo="true")
    + bus("onewire", f'name = "string", profile = "ds18b20", roms = {ROMS}')
    + bus(
        "spi",
        'name = "pt", profile = "max31865", sensor = "Pt1000", reference_ohm = 4300',
        'name = "copper", profile = "max31865", sensor = "100М", reference_ohm = 430, wires = 3',
    )
    + bus(
        "i2c",
        'name = "loops", profile = "ads1115", address = 0x49, channels = {'
        f" level = {{ {LOOP.format(0, 'm', 0, 12)} }},"
        f" temp = {{ {LOOP.format(3, 'C', -50, 50)} }} }}",
    ),
)


def start(simulator, temp_c):
    for index in range(len(simulator.plant.tanks)):
        with_water = simulator.plant.tanks[index].site.water
        simulator.plant.hold(index, Hold(6000.4 + 100 * index, 80 if with_water else 0, temp_c))
    if "burst" in simulator.plant.players:
        simulator.plant.players["burst"].burst_command = 3
    simulator.run_for(8)


@pytest.mark.parametrize("site", [MODBUS, OTHERS], ids=["modbus", "others"])
def test_each_instrument_gives_the_right_mass_and_none_when_it_fails(site, tmp_path):
    (tmp_path / "own.toml").write_text(OWN_PROFILE)
    with virtual(write_site(tmp_path, *site, sample_c=-12)) as (simulator, device):
        start(simulator, temp_c=-12)
        true_tanks = simulator.plant.tanks
        for read, true in zip(device.read_tanks(), true_tanks, strict=True):
            assert read["temp_c"] == pytest.approx(-12, abs=0.035), true.site.name
            # Half a step of the coarsest level, the loop's, is 0.4 mm in 6 m.
            assert read["gross_kg"] == pytest.approx(true.mass_kg, rel=1e-4), true.site.name

        for fault, flag in (("fault",) * 2, ("silent",) * 2, ("garbage", "garbled")):
            for player in simulator.plant.players.values():
                player.fault = fault
            simulator.run_for(25)
            for read in device.read_tanks():
                assert read["gross_kg"] is None
                assert f"instrument_{flag}" in read["flags"], read["name"]
            for player in simulator.plant.players.values():
                player.fault = None
            simulator.run_for(25)
            for read, true in zip(device.read_tanks(), true_tanks, strict=True):
                assert read["gross_kg"] == pytest.approx(true.mass_kg, rel=1e-4), (fault, read)
        assert simulator.starts == ["power"]


def test_slow_instruments_delay_neither_the_cycle_nor_the_plants_bus(tmp_path):
    with virtual(write_site(tmp_path, *OTHERS)) as (simulator, device):
        start(simulator, temp_c=20)
        began_s, first = simulator.now_s(), device.read_tank(1)["cycle"]
        for _ in range(100):
            asked_s = simulator.now_s()
            assert simulator.exchange(bytes.fromhex("01040000000271CB"))
            assert simulator.now_s() - asked_s < 0.01
            simulator.run_for(0.047)
        simulator.run_for(began_s + 10 - simulator.now_s())
        assert device.read_tank(1)["cycle"] == first + 10


def test_a_bad_thermometer_drops_out_of_the_mean_with_a_flag(tmp_path):
    with virtual(write_site(tmp_path, *OTHERS)) as (simulator, device):
        string = simulator.plant.players["string"]
        string.errors = {"temp1": -1, "temp2": 1, "temp3": 3}
        start(simulator, temp_c=20)
        assert device.read_tank(1)["temp_c"] == 21
        string.failed_channels = {"temp3"}
        simulator.run_for(3)
        read = device.read_tank(1)
        assert read["temp_c"] == 20
        assert "thermometer_dropped" in read["flags"]
        assert read["gross_kg"] is not None


def test_the_clock_chip_has_no_date_until_set_and_keeps_it_through_a_power_cut(tmp_path):
    site = write_site(tmp_path, *OTHERS)
    set_device(site, clock='"ds3231"')
    with virtual(site) as (simulator, device):
        simulator.hardware.calendar_offset_s = None
        start(simulator, temp_c=20)
        assert device.read_clock() is None
        device.set_clock(1_835_481_500)  # 100 s before 1 March 2028
        simulator.cut_power(600)
        simulator.run_for(8)
        assert device.read_clock() == pytest.approx(1_835_481_500 + 608, abs=1)
        assert device.read_tank(1)["gross_kg"] == pytest.approx(504_000, rel=1e-4)


MIXED = """
level = { from = "radar.pv", offset_mm = -35, max_mm = 6100, max_rate_mm_s = 5, max_age_s = 20 }
pressure = { from = "keller.pressure", offset_pa = 400 }
thermometers = [
    { from = "string.temp1", height_mm = 1000, offset_c = 0.5 },
    { from = "string.temp2", height_mm = 8000 },
]
"""


def test_a_mix_with_offsets_heights_and_checks(tmp_path):
    buses = (
        bus("hart", 'name = "radar", profile = "hart", address = 0, channels.pv.unit = "m"')
        + bus("modbus", 'name = "keller", profile = "keller-30", address = 1')
        + bus("onewire", f'name = "string", profile = "ds18b20", roms = {ROMS}')
    )
    with virtual(write_site(tmp_path, [BY_PRESSURE + MIXED], buses)) as (simulator, device):

        def after(duration_s):
            simulator.run_for(duration_s)
            return device.read_tank(1)

        players = simulator.plant.players
        simulator.plant.hold(0, Hold(6000, 0, 25))
        players["radar"].errors["pv"] = 35
        players["keller"].errors["pressure"] = -400
        players["string"].errors = {"temp1": -0.5, "temp2": 30}  # the second is in the gas
        read = after(5)
        assert (read["level_mm"], read["temp_c"]) == (6000, 25)
        assert read["gross_kg"] == pytest.approx(simulator.plant.tanks[0].mass_kg, rel=5e-5)

        for error_mm, duration_s in ((-200, 3), (100, 40)):  # too quick a change, and too high
            players["radar"].errors["pv"] = 35 + error_mm
            read = after(duration_s)
            assert read["level_mm"] is None
            assert "reading_implausible" in read["flags"]
        players["radar"].errors["pv"] = 35
        assert after(3)["level_mm"] == 6000

        players["radar"].fault = "silent"
        assert after(15)["level_mm"] == 6000
        assert {"level_invalid", "reading_stale"} <= set(after(8)["flags"])


@pytest.mark.parametrize("temp_c", [-30, 55])
def test_ullage_by_radar_and_by_contact_follows_the_walls_growth(temp_c, tmp_path):
    gauges = ("radar", "steel", "aluminium")
    tanks = [
        tank(f"{gauge}.level", f"{gauge}.temp1", key="ullage", more=f'gauge = "{gauge}"')
        for gauge in gauges
    ]
    instruments = [
        f'name = "{gauge}", profile = "level-plus", address = {address}'
        for address, gauge in enumerate(gauges, 1)
    ]
    site = write_site(tmp_path, tanks, bus("modbus", *instruments), sample_c=temp_c)
    with virtual(site) as (simulator, device):
        start(simulator, temp_c)
        for read, true in zip(device.read_tanks(), simulator.plant.tanks, strict=True):
            assert read["gross_kg"] == pytest.approx(true.mass_kg, rel=5e-5), true.site.gauge
