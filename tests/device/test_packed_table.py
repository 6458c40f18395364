"""The reader, on the frozen sample: n²(900 - 2n)/50 whole US gallons at n inches, up to 300."""

import io
import unittest

from tankmass.tables.packed import PackedTable, TableError

SAMPLE = __file__.replace("\\", "/").rsplit("/", 2)[0] + "/samples/table-v1.tmt"
INCH_UM = 25400


def expected_ml(inches):
    gallons = inches * inches * (900 - 2 * inches) // 50
    return (gallons * 3785411784 + 500000) // 1000000


class Flash:
    def __init__(self):
        with open(SAMPLE, "rb") as file:
            self.content = file.read()
        self.openings = 0

    def open(self):
        self.openings += 1
        return io.BytesIO(self.content)


class TestPackedTable(unittest.TestCase):
    def setUp(self):
        self.flash = Flash()
        self.table = PackedTable(self.flash.open)

    def test_every_row_comes_back_from_a_file(self):
        table = PackedTable(lambda: open(SAMPLE, "rb"))  # noqa: SIM115
        self.assertEqual((table.row_count, table.lowest_um), (301, 0))
        self.assertEqual((table.highest_um, table.capacity_ml), (300 * INCH_UM, expected_ml(300)))
        for inches in range(301):
            self.assertEqual(table.volume_ml(inches * INCH_UM), expected_ml(inches))

    def test_it_is_linear_between_rows(self):
        low, rise = expected_ml(200), expected_ml(201) - expected_ml(200)
        self.assertEqual(self.table.volume_ml(200 * INCH_UM + 6350), low + (rise + 2) // 4)
        for level_um in (200 * INCH_UM, 201 * INCH_UM - 1):
            self.assertTrue(abs(self.table.slope_l_per_mm(level_um) * INCH_UM / rise - 1) < 1e-6)

    def test_outside_there_is_no_volume(self):
        self.assertIsNone(self.table.volume_ml(-1))
        self.assertIsNone(self.table.volume_ml(300 * INCH_UM + 1))

    def test_a_still_tank_reads_no_flash(self):
        for _ in range(5):
            for level_um in (280 * INCH_UM - 50, 30000, 280 * INCH_UM + 50, 30000):
                self.table.volume_ml(level_um)
        self.assertEqual(self.flash.openings, 1 + 3)

    def test_a_level_that_moves_within_a_block_reads_no_more_flash(self):
        for inches in range(280, 290):
            for level_um in (inches * INCH_UM, INCH_UM - 50, INCH_UM + 50):
                self.table.volume_ml(level_um)
        self.assertEqual(self.flash.openings, 1 + 3)  # the water's came between two of the level's

    def test_a_short_or_newer_file_is_refused(self):
        whole = self.flash.content
        for content in (b"", whole[:4], whole[:30], whole[:-1], whole[:4] + b"\x02" + whole[5:]):
            self.flash.content = content
            self.assertRaises(TableError, PackedTable, self.flash.open)

    def test_damage_is_met_by_the_look_up_that_reads_it(self):
        whole = self.flash.content
        at = whole.index(b"[{") - 8  # in the top block
        self.flash.content = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
        self.assertEqual(self.table.volume_ml(INCH_UM), expected_ml(1))
        self.assertRaises(TableError, self.table.volume_ml, 300 * INCH_UM)
        self.flash.content = whole
        self.assertEqual(self.table.volume_ml(300 * INCH_UM), expected_ml(300))

    def test_a_missing_file_is_an_os_error(self):
        self.assertRaises(OSError, PackedTable, lambda: open(SAMPLE + "x", "rb"))  # noqa: SIM115
