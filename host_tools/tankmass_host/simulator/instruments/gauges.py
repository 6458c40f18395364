"""Omnicomm's LLS sensor, and the Level Plus as it is thought to speak DDA."""

import struct
from itertools import pairwise

from tankmass_host.simulator.instruments.line import Line
from tankmass_host.simulator.instruments.player import Arrivals, Player, maxim_crc


class LlsSensor(Player):
    """Its code follows the site's calibration, and stays at that calibration's ends."""

    def reply(self) -> bytes:
        failed = any(map(self.has_failed, ("level", "temp")))
        temp_c, level_mm = self.sensed("temp"), self.sensed("level")
        degrees = -101 if failed else 20 if temp_c is None else min(max(round(temp_c), -128), 127)
        code = self._code(level_mm or 0)
        body = struct.pack(
            "<BBBbHH", 0x3E, self.instrument.address, 6, degrees, code, 4000 - code // 2
        )
        return body + maxim_crc(body)

    def _code(self, level_mm: float) -> int:
        points = self.instrument.calibration
        for lower, upper in pairwise(points):
            if level_mm <= upper.level_mm:
                share = max(level_mm - lower.level_mm, 0) / (upper.level_mm - lower.level_mm)
                return round(lower.code + share * (upper.code - lower.code))
        return points[-1].code if points else 0


class LlsLine(Line[LlsSensor]):
    def answer(self, heard: bytes) -> Arrivals:
        for sensor in self.players:
            request = bytes([0x31, sensor.instrument.address or 0, 6])
            if heard.endswith(request + maxim_crc(request)):
                return self.sent(sensor, sensor.reply(), 0.01 + 4 * self.character_s)
        return []


class DdaGauge(Player):
    measuring_s = 0.6
    _FIELDS = {  # noqa: RUF012
        0x0C: ["level"],
        0x0F: ["water"],
        0x12: ["level", "water"],
        0x1B: ["temp"],
        0x1E: [f"temp{number}" for number in range(1, 6)],
    }

    def data(self, command: int) -> bytes:
        if command not in self._FIELDS:
            return b""
        block = f"\x02{':'.join(map(self._field, self._FIELDS[command]))}\x03".encode()
        return block + (b"%05d" % (0x10000 - sum(block)) if self.instrument.checksum else b"")

    def _field(self, channel: str) -> str:
        if channel.startswith("temp"):
            degrees = self.sensed(channel, self.unit(channel, "temperature", "F"))
            return "E212" if degrees is None else f"{round(degrees * 50) / 50:.2f}"
        level = self.sensed(channel, self.unit(channel, "length", "in"))
        return "E102" if level is None else f"{level:.3f}"


class DdaLine(Line[DdaGauge]):
    def answer(self, heard: bytes) -> Arrivals:
        for gauge in self.players:
            if len(heard) > 1 and heard[-2] == gauge.instrument.address and heard[-1] < 0x80:
                data = gauge.data(heard[-1])
                echo = self.sent(gauge, heard[-2:], 0.022 - gauge.late_s)
                return echo + (self.sent(gauge, data, gauge.measuring_s) if data else [])
        return []
