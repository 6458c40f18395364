"""The clock chip's driver, against the datasheet's registers and Python's own calendar."""

import random
from datetime import UTC, datetime

import pytest

from tankmass.instruments.ds3231 import Ds3231


class Chip:
    def __init__(self, time="00 00 00 01 01 01 00", status=0x88):
        self.registers = bytearray.fromhex(time) + bytes(7) + bytes([0x9C, status, 0, 0, 0])
        self.answers = True

    def readfrom_mem_into(self, address, register, into):
        if address != 0x68 or not self.answers:
            raise OSError(5)
        into[:] = self.registers[register : register + len(into)]

    def writeto_mem(self, address, register, data):
        assert address == 0x68
        self.registers[register : register + len(data)] = data


def unix(*fields):
    return int(datetime(*fields, tzinfo=UTC).timestamp())


def test_any_date_of_the_century_is_stored_in_bcd_and_read_back():
    first, last = unix(2000, 1, 1), unix(2099, 12, 31, 23, 59, 59)
    for seconds in [first, last, *range(first + random.Random(1).randrange(86_400), last, 86_399)]:
        chip = Chip()
        Ds3231(chip).set_unix_time(seconds)
        expected = datetime.fromtimestamp(seconds, UTC).strftime("%S%M%H0%u%d%m%y")
        assert chip.registers[:7].hex() == expected
        assert Ds3231(chip).unix_time() == seconds


def test_setting_lets_it_run_on_its_battery_and_keeps_the_other_bits():
    chip = Chip()
    Ds3231(chip).set_unix_time(unix(2027, 1, 1))
    assert chip.registers[14:16] == b"\x1c\x08"


@pytest.mark.parametrize(("byte", "hour"), [("52", 0), ("41", 1), ("72", 12), ("71", 23)])
def test_twelve_hour_mode(byte, hour):
    chip = Chip(f"05 04 {byte} 01 29 02 28", status=0)
    assert Ds3231(chip).unix_time() == unix(2028, 2, 29, hour, 4, 5)


def test_no_time_after_a_stop_or_without_an_answer():
    assert Ds3231(Chip()).unix_time() is None
    chip = Chip(status=0)
    chip.answers = False
    assert Ds3231(chip).unix_time() is None


@pytest.mark.parametrize(
    "time", ["00" * 7, "0a000001010127", "00002401010127", "00000001290227", "00000001018100"]
)
def test_no_time_from_registers_that_are_no_date(time):
    assert Ds3231(Chip(time, status=0)).unix_time() is None


def test_a_date_that_it_cannot_hold_unsets_it():
    clock = Ds3231(Chip(status=0))
    clock.set_unix_time(unix(1999, 12, 31))
    assert clock.unix_time() is None
