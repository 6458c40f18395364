"""The codecs' arithmetic, which must be exact on a board's 32-bit floats too."""

import unittest
from binascii import unhexlify

from tankmass.instruments import current_loop, dda, ds18b20, hart, lls, modbus, rtd
from tankmass.instruments.codec import from_float

# Ohms for R0 = 100, from the tables of IEC 60751 and GOST 6651-2009.
RTD_TABLES = {
    385: {-200: 18.52, -100: 60.26, -50: 80.31, -20: 92.16, 20: 107.79, 100: 138.51, 200: 175.86},
    391: {-200: 17.24, -100: 59.64, 50: 119.70, 100: 139.11, 200: 177.04},
    428: {-180: 20.53, -100: 56.54, -50: 78.46, 50: 121.40, 200: 185.60},
    426: {-50: 78.70, 0: 100, 100: 142.60},
}


class TestFloats(unittest.TestCase):
    def test_the_last_bit_counts(self):
        metres = (10**6, 0, 1)
        self.assertEqual(from_float(0x41900000, metres), 18_000_000)
        self.assertEqual(from_float(0x41900001, metres), 18_000_002)  # 2**-19 m more
        self.assertEqual(from_float(0xC1900001, metres), -18_000_002)
        self.assertEqual(from_float(0x4B800001, (1, 0, 1)), 2**24 + 2)

    def test_an_offset(self):
        fahrenheit = (5_000_000, -160_000_000, 9)
        self.assertEqual(from_float(0xC2200000, fahrenheit), -40_000_000)
        self.assertEqual(from_float(0, fahrenheit), -17_777_778)

    def test_no_value_from_a_nan_or_an_infinity(self):
        for bits in (0x7FA00000, 0x7FC00000, 0xFFFFFFFF, 0x7F800000, 0xFF800000):
            self.assertIsNone(from_float(bits, (1, 0, 1)))


class TestRtd(unittest.TestCase):
    def test_published_resistances(self):
        for alpha, table in RTD_TABLES.items():
            for temp_c, ohms in table.items():
                found_c = rtd.temp_micro_c(alpha, (ohms - 100) / 100) / 1e6
                self.assertAlmostEqual(found_c, temp_c, delta=0.015)  # the tables' last digit

    def test_an_open_or_a_short_is_no_temperature(self):
        for alpha in RTD_TABLES:
            for excess in (-1, -0.95, 3, 9, 1000):
                self.assertIsNone(rtd.temp_micro_c(alpha, excess))


class TestChips(unittest.TestCase):
    def test_the_ds18b20_datasheets_values(self):
        values = {"d007": 125, "9101": 25.0625, "0000": 0, "f8ff": -0.5, "6ffe": -25.0625}
        for word, temp_c in values.items():
            scratchpad = unhexlify(word + "4b467f")
            self.assertEqual(ds18b20.temp_micro_c(scratchpad), int(temp_c * 16) * 62_500)

    def test_a_ds18b20s_undefined_bits_are_dropped(self):
        self.assertEqual(ds18b20.temp_micro_c(unhexlify("97014b461f")), 25_000_000)

    def test_a_ds18b20s_false_readings(self):
        self.assertIsNone(ds18b20.temp_micro_c(bytes(9)))
        self.assertIsNone(ds18b20.temp_micro_c(unhexlify("ff074b467f")))

    def test_namur_levels(self):
        for current_ua in (-5, 0, 3600, 3700, 3800, 20_500, 20_800, 21_000):
            self.assertFalse(current_loop.measures(current_ua))
        for current_ua in (3850, 4000, 20_000, 20_400):
            self.assertTrue(current_loop.measures(current_ua))


class TestFrames(unittest.TestCase):
    def test_published_requests(self):
        self.assertEqual(modbus.request(1, 3, 2, 2), unhexlify("01030002000265CB"))  # Keller's
        self.assertEqual(lls.request(1), unhexlify("3101066C"))
        self.assertEqual(hart.request(b"\0", 0, b"", 2), unhexlify("FFFF0280000082"))
        request = hart.request(unhexlify("2606BC614E"), 1, b"", 2)
        self.assertEqual(request, unhexlify("FFFF82A606BC614E0100B0"))

    def test_dda_numbers(self):
        numbers = {b"265.322": 265_322, b"-0.5": -500, b"72": 72_000, b"- 3.02": -3020}
        for text, thousandths in numbers.items():
            self.assertEqual(dda.thousandths(text), thousandths)
        for text in (b"E102", b"", b"-", b".", b"1.2.3", b"12345", b"1.2345", b"1 2", b"1_0"):
            self.assertIsNone(dda.thousandths(text))

    def test_an_lls_calibration(self):
        codes, levels_um = (100, 200, 4000), (0, 1_000_000, 2_900_000)
        self.assertEqual(lls.level_um(150, codes, levels_um), 500_000)
        self.assertEqual(lls.level_um(201, codes, levels_um), 1_000_500)
        for code in (0, 100, 4000, 4095):
            self.assertIsNone(lls.level_um(code, codes, levels_um))
