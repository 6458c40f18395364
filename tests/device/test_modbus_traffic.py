"""Short runs of the seeded bus. The system tests have the one of 100,000 frames."""

import unittest

from device.modbus_traffic import Traffic


class SeededBus(unittest.TestCase):
    def test_at_slow_and_fast_rates_with_and_without_echo(self):
        for baud in (1200, 9600, 115200):
            for echo in (False, True):
                traffic = Traffic(seed=baud + echo, baud=baud, echo=echo)
                traffic.run(2000)
                self.assertTrue(min(traffic.answered, traffic.damaged, traffic.lookalikes) > 80)
