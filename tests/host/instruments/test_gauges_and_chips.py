"""The drivers of LLS, DDA and the chips, on a bench."""

import pytest

from support.instruments import ROMS, Bench, bus
from tankmass.instruments import rtd
from tankmass.instruments.reading import FAULT
from tankmass_host.simulator.instruments.converters import resistance_ohm

STRING = bus("onewire", f'name = "it", profile = "ds18b20", roms = {ROMS}')
LLS = bus(
    "lls",
    'name = "it", profile = "omnicomm-lls", address = 3,'
    " calibration = [{ code = 0, level_mm = 40 }, { code = 4000, level_mm = 2040 }]",
)


def dda(*addresses, keys=""):
    each = 'name = "g{0}", profile = "level-plus-dda", address = {0}, measuring_ms = 1000' + keys
    return bus("dda", *(each.replace("{0}", str(address)) for address in addresses))


def converter(sensor="Pt100", reference_ohm=430):
    keys = f'sensor = "{sensor}", reference_ohm = {reference_ohm}'
    return bus("spi", f'name = "it", profile = "max31865", {keys}')


def loop(shunt_ohm=100):
    keys = f'input = 2, shunt_ohm = {shunt_ohm}, unit = "kPa", at_4_ma = 0, at_20_ma = 160'
    return bus("i2c", f'name = "it", profile = "ads1115", address = 0x48, channels.p = {{{keys}}}')


def test_an_lls_sensor_and_its_ends():
    bench = Bench(LLS, {"it.level": 1234.5, "it.temp": -31})
    bench.line.stray = b"\x3e\x03"
    assert bench.run_for(1).values() == bench.truth
    for level_mm in (10, 2500):
        bench.truth["it.level"] = level_mm
        assert bench.run_for(1).values() == {"it.level": None, "it.temp": -31}


@pytest.mark.parametrize("checksum", ["true", "false"])
def test_a_dda_gauge_with_one_failed_thermometer(checksum):
    truth = {"g192.level": 2540, "g192.temp": -5, "g192.temp1": 10, "g192.temp2": 15}
    bench = Bench(dda(192, keys=f", checksum = {checksum}"), truth)
    bench.players["g192"].failed_channels = {"temp1"}
    assert bench.run_for(3).values() == truth | {"g192.temp1": None}
    assert [request.hex() for _, request in bench.sent[:3]] == ["c00c", "c01b", "c01e"]


def test_late_dda_data_is_not_taken_for_the_next_gauges():
    for late_ms in range(450, 1600, 50):
        bench = Bench(dda(192, 193), {"g192.level": 2540, "g193.level": 5080})
        bench.players["g192"].late_s = late_ms / 1000
        assert bench.seen("g193.level", 15) == {None, 5080}, late_ms


@pytest.mark.parametrize("symptom", ["power-on", "clone-power-on", "deaf", "no-power", "zeros"])
def test_a_ds18b20s_false_readings(symptom):
    bench = Bench(STRING, {"it.temp1": 0, "it.temp2": -10.125})
    bench.players["it"].failed_channels, bench.players["it"].symptom = {"temp1"}, symptom
    assert bench.seen("it.temp1", 3) == {None}
    assert (bench.faults("it.temp1"), bench.value("it.temp2")) == (FAULT, -10.125)
    bench.players["it"].failed_channels = set()
    assert bench.run_for(1).values() == bench.truth
    bench.players["it"].failed_channels = {"temp1"}
    assert bench.seen("it.temp1", 3) == {0, None}


def test_a_true_85_is_taken_when_it_is_come_to_gradually():
    bench = Bench(STRING, {"it.temp1": 84.5}).run_for(1)
    bench.truth["it.temp1"] = 85
    assert bench.seen("it.temp1", 3) == {84.5, 85}


@pytest.mark.parametrize(
    ("sensor", "alpha", "lowest_c", "highest_c"),
    [
        ("Pt100", 385, -200, 850),
        ("100П", 391, -200, 850),
        ("100М", 428, -180, 200),
        ("Cu100", 426, -50, 200),
    ],
)
def test_each_curve_inverts_the_standards_formula(sensor, alpha, lowest_c, highest_c):
    for temp_c in range(lowest_c, highest_c + 1):
        found = rtd.temp_micro_c(alpha, resistance_ohm(sensor, temp_c) / 100 - 1)
        assert found / 1e6 == pytest.approx(temp_c, abs=0.002)


@pytest.mark.parametrize(
    ("sensor", "reference_ohm"), [("Pt100", 430), ("Pt1000", 4300), ("50P", 200), ("50M", 200)]
)
def test_a_converter_below_zero(sensor, reference_ohm):
    bench = Bench(converter(sensor, reference_ohm), {"it.temp": -40}).run_for(1)
    assert bench.value("it.temp") == pytest.approx(-40, abs=0.017)  # half a step


@pytest.mark.parametrize("reference_ohm", [200, 430])
@pytest.mark.parametrize("symptom", ["open", "short", "grounded"])
def test_a_broken_rtd_and_its_recovery(symptom, reference_ohm):
    bench = Bench(converter(reference_ohm=reference_ohm), {"it.temp": 20})
    bench.players["it"].fault, bench.players["it"].symptom = "fault", symptom
    assert bench.seen("it.temp", 3) == {None}
    bench.players["it"].fault = None
    assert bench.run_for(1).value("it.temp") == pytest.approx(20, abs=0.017)


@pytest.mark.parametrize("shunt_ohm", [10, 49.9, 100, 150])
def test_a_loop_measures_just_beyond_its_span_and_not_when_saturated(shunt_ohm):
    for pressure_pa in (-1000, 0, 87_654, 164_000):
        bench = Bench(loop(shunt_ohm), {"it.p": pressure_pa}).run_for(1)
        assert bench.value("it.p") == pytest.approx(pressure_pa, abs=7)  # half a step at most
    for pressure_pa in (-3000, 170_000):
        assert Bench(loop(shunt_ohm), {"it.p": pressure_pa}).seen("it.p", 2) == {None}


@pytest.mark.parametrize("symptom", ["broken", "low", "high", "reset"])
def test_a_failed_loop(symptom):
    bench = Bench(loop(), {"it.p": 50_000})
    bench.players["it"].fault, bench.players["it"].symptom = "fault", symptom
    assert bench.seen("it.p", 3) == {None}


@pytest.mark.parametrize(
    ("buses", "channel"), [(STRING, "it.temp1"), (converter(), "it.temp"), (loop(), "it.p")]
)
def test_random_bytes_from_a_chip_give_no_value_and_it_recovers(buses, channel):
    bench = Bench(buses, {channel: 20})
    bench.players["it"].fault = "garbage"
    assert bench.seen(channel, 1000) == {None}
    bench.players["it"].fault = None
    assert bench.run_for(2).value(channel) == pytest.approx(20, abs=7)
