"""Packing loses nothing, a look-up reads little, and damage never gives a number."""

import io
import math
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import needs
from support.table_shapes import horizontal, sphere, vertical
from tankmass.tables.packed import PackedTable, TableError
from tankmass_host.errors import RefusalError
from tankmass_host.tables.load import load_table, open_packed
from tankmass_host.tables.pack import pack_rows, recorded_corrections, unpack_rows

UNITS = [(1, 1), (Fraction("3.175"), Fraction("3.785411784")), (10, Fraction("1.58987294928"))]
STEPS = st.lists(st.tuples(st.integers(1, 60), st.integers(0, 10**6)), min_size=2, max_size=300)


@settings(max_examples=60)
@given(STEPS, st.sampled_from(UNITS), st.integers(-500, 500))
def test_any_rising_table_comes_back(steps, units, start):
    levels, volumes = (accumulate(column) for column in zip(*steps, strict=True))
    rows = [((start + a) * units[0], b * units[1]) for a, b in zip(levels, volumes, strict=True)]
    packed = pack_rows(rows)
    assert unpack_rows(packed) == rows
    table = open_packed(packed)
    for (low_mm, low_l), (high_mm, high_l) in pairwise(rows):
        assert abs(table.volume_ml(int(low_mm * 1000)) - low_l * 1000) <= 0.5
        level_um = int(low_mm * 700 + high_mm * 300)
        share = (Fraction(level_um, 1000) - low_mm) / (high_mm - low_mm)
        assert abs(table.volume_ml(level_um) - (low_l + (high_l - low_l) * share) * 1000) <= 1


def test_the_widest_numbers_fit_their_blocks():
    volumes = accumulate(Fraction(7 ** (at % 11) % 10**10, 1000) for at in range(200))
    levels = accumulate(Fraction(1 + 5 ** (at % 9), 1000) for at in range(200))
    rows = list(zip(levels, volumes, strict=True))
    assert unpack_rows(pack_rows(rows)) == rows


def test_unrounded_volumes_are_kept_to_the_millilitre():
    rows = [(level, Fraction(level**2, 777)) for level in range(500)]
    for (_, back), (_, volume) in zip(unpack_rows(pack_rows(rows)), rows, strict=True):
        assert abs(back - volume) <= Fraction(1, 2000)


@pytest.mark.parametrize("first", [0, 3])
def test_millimetres_computed_from_centimetres_take_little_room(first):
    coarse = [Fraction(math.pi * cm * cm * (450 - cm) / 3000) for cm in range(301)]
    rows = [
        (mm, coarse[mm // 10] + (coarse[mm // 10 + 1] - coarse[mm // 10]) * (mm % 10) / 10)
        for mm in range(first, 2995)
    ]
    packed = pack_rows(rows)
    table = open_packed(packed)
    assert len(packed) < len(pack_rows(rows[:500] + rows[501:])) / 1.5
    assert table.row_count == len(rows)
    for (level, volume), back in zip(rows, unpack_rows(packed), strict=True):
        assert back == (level, Fraction(table.volume_ml(level * 1000), 1000))
        assert abs(back[1] - volume) <= Fraction(1, 1000)


def test_the_bytes_depend_on_the_values_alone():
    rows = horizontal()
    assert pack_rows((Decimal(f"{a}.00"), Fraction(b)) for a, b in rows) == pack_rows(rows)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([(0, 0)], "from 2 to"),
        ([(0, 5), (10, 4), (20, 6)], "falls at 10 mm"),
        ([(0, 1), (0, 2)], "levels don't rise"),
        ([(0, 1), (10**6, 2)], "outside the limits"),
    ],
)
def test_what_cannot_be_packed(rows, cause):
    with pytest.raises(RefusalError, match=cause):
        pack_rows(rows)


class CountingFile(io.BytesIO):
    def __init__(self, content, reads):
        super().__init__(content)
        self.reads = reads

    def read(self, size):
        self.reads.append(size)
        return super().read(size)


@pytest.mark.parametrize("step_mm", [10, 1])
def test_a_look_up_reads_one_block(step_mm):
    packed, reads = pack_rows(sphere(20_000, step_mm)), []
    for level_um in range(0, 20_000_000, 777_777):
        table = PackedTable(lambda: CountingFile(packed, reads))
        reads.clear()
        table.volume_ml(level_um)
        assert max(reads) <= 512
        assert sum(reads) - max(reads) < 160  # the header and a few entries of the index


def test_no_damaged_byte_gives_a_wrong_volume():
    rows = vertical(height_mm=3000)
    packed = pack_rows(rows, [{"sheet": "a", "start_mm": "0"}])
    for at in range(len(packed)):
        damaged = packed[:at] + bytes([packed[at] ^ 1 << at % 8]) + packed[at + 1 :]
        for level, volume in rows[::13]:
            try:
                found = PackedTable(lambda content=damaged: io.BytesIO(content)).volume_ml(
                    level * 1000
                )
            except TableError:
                continue
            assert found == volume * 1000
        with pytest.raises(RefusalError):
            open_packed(damaged), unpack_rows(damaged), recorded_corrections(damaged)


def test_a_newer_version_is_named():
    packed = pack_rows(horizontal())
    with pytest.raises(RefusalError, match="format version 2"):
        open_packed(packed[:4] + b"\x02" + packed[5:])


def test_the_frozen_sample_opens():
    loaded = load_table(needs.ROOT / "tests/samples/table-v1.tmt")
    gallon = Fraction("3.785411784")
    assert unpack_rows(loaded.packed) == [
        (Fraction("25.4") * inches, gallons * gallon)
        for inches, gallons in ((n, n * n * (900 - 2 * n) // 50) for n in range(301))
    ]
    assert loaded.examined.corrections == [
        {"level_mm": "254", "volume_l": "6662.325", "was_l": ["662.325"]}
    ]
