"""Modbus RTU instruments."""

import math
import struct

from tankmass_host.simulator.instruments.player import Arrivals, Player

_REQUEST_BYTES = 8
_TURNAROUND_S = 0.005


def _crc_step(crc: int) -> int:
    for _ in range(8):
        crc = (crc >> 1) ^ (0xA001 * (crc & 1))
    return crc


_CRC_STEPS = [_crc_step(byte) for byte in range(256)]


def with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc = (crc >> 8) ^ _CRC_STEPS[(crc ^ byte) & 0xFF]
    return frame + crc.to_bytes(2, "little")


class ModbusPlayer(Player):
    def read(self, function: int, start: int, count: int) -> bytes | None:
        """The registers' bytes; None for an address that it doesn't have."""
        raise NotImplementedError


class LevelPlus(ModbusPlayer):
    _START = 199
    _CHANNELS = ("level", "water", "roof", *(f"temp{number}" for number in range(1, 7)))

    def read(self, function: int, start: int, count: int) -> bytes | None:
        block = b""
        for channel in self._CHANNELS:
            value = self.sensed(channel)
            scale = 10_000 if channel.startswith("temp") else 1000
            block += struct.pack(">i", -(2**31) if value is None else round(value * scale))
        data = block[2 * (start - self._START) :][: 2 * count]
        return data if start >= self._START and len(data) == 2 * count else None


class Keller30(ModbusPlayer):
    def read(self, function: int, start: int, count: int) -> bytes | None:
        if (function, start, count) != (3, 2, 2):
            return None
        pressure_pa = self.sensed("pressure")
        return struct.pack(">f", math.nan if pressure_pa is None else pressure_pa / 1e5)


PLAYERS: dict[str, type[ModbusPlayer]] = {"level-plus": LevelPlus, "keller-30": Keller30}


class ModbusLine:
    def __init__(self, players: list[ModbusPlayer], baud: int) -> None:
        self._players = {player.instrument.address: player for player in players}
        self._character_s = 10 / baud
        self._heard = b""

    def hear(self, data: bytes) -> Arrivals:
        self._heard = request = (self._heard + data)[-_REQUEST_BYTES:]
        if len(request) < _REQUEST_BYTES or with_crc(request[:-2]) != request:
            return []
        address, function, start, count = struct.unpack(">BBHH", request[:-2])
        if address not in self._players:
            return []
        player = self._players[address]
        registers = player.read(function, start, count)
        body = bytes([function | 0x80, 2])
        if registers is not None:
            body = bytes([function, len(registers)]) + registers
        reply = player.spoil(with_crc(bytes([address]) + body))
        delay_s = _TURNAROUND_S + (len(request) + len(reply)) * self._character_s
        return [(delay_s, reply)] if reply else []
