"""The simulator's SSD1306, and the titles that the host makes for the readout."""

import pytest

from tankmass_host.simulator.screen import Screen, Ssd1306
from tankmass_host.site.readout import tank_titles

UPRIGHT_AND_ON = bytes.fromhex("00 a1 c8 8d 14 af")


def cleared(commands=UPRIGHT_AND_ON):
    chip = Ssd1306()
    for message in (b"\x00\x20\x00", b"\x40" + bytes(1024), commands):
        chip.hear(message)
    return chip


def lit(chip):
    return {(x, y) for y, row in enumerate(chip.pixels()) for x, on in enumerate(row) if on}


@pytest.mark.parametrize(
    ("commands", "pixels"),
    [
        ("20 00 21 05 06 22 02 03", {(5, 16), (6, 17), (5, 31)}),
        ("20 01 21 05 06 22 02 03", {(5, 16), (5, 25), (6, 23)}),
        ("20 02 b1 0e 17", {(126, 8), (127, 9), (0, 15)}),
    ],
)
def test_addressing_modes(commands, pixels):
    chip = cleared()
    chip.hear(bytes.fromhex("00" + commands))
    chip.hear(bytes.fromhex("c0 01 40 02 80"))
    assert lit(chip) == pixels


def test_it_is_dark_until_switched_on_with_its_charge_pump():
    for commands, count in (("00 a5", 0), ("00 a5 af", 0), ("80 a5 80 8d 80 14 80 af", 128 * 64)):
        assert len(lit(cleared(bytes.fromhex(commands)))) == count


def test_without_remapping_the_picture_is_upside_down():
    chip = cleared(bytes.fromhex("00 8d 14 af"))
    chip.hear(b"\x40\x01")
    assert lit(chip) == {(127, 63)}


@pytest.mark.parametrize(("columns", "corner", "width"), [(130, "│▀█ ", 130), (80, "│▜  ", 66)])
def test_picture_fits_the_terminal(columns, corner, width):
    screen = Screen(lambda: 0)
    screen.chip = cleared()
    screen.chip.hear(b"\x40\x01\x03")
    lines = screen.picture(columns).splitlines()
    assert lines[1].startswith(corner)
    assert len(lines) == 34 and {len(line) for line in lines} == {width}


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("RVS-1", "1 RVS-1"),
        ("РВС-5000 №3", "1 RVS-5000 N3"),
        ("Ёмкость Щ2", "1 Emkost' SHCH2"),
        ("Южный", "1 Yuzhnyy"),
        ("Резервуар дизтоплива 12", "1 Rezer~liva 12"),
        ("Cuve à fioul\N{NO-BREAK SPACE}", "1 Cuve a fioul"),
        ("油罐 7", "1 ?? 7"),
    ],
)
def test_titles_are_ascii_and_fit(name, title):
    assert tank_titles([name]) == [title]
