"""Polls Modbus RTU instruments. What their registers mean comes from their profiles."""

import math
import struct

from tankmass.instruments import reading
from tankmass.modbus import protocol
from tankmass.modbus.crc import crc16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from tankmass.hardware import Board, Settings, Steps
    from tankmass.instruments.reading import Reading

_ROUND_MS = 1000
_LISTEN_MS = 10
_NO_VALUE = -0x80000000


class Bus:
    def __init__(self, board: "Board", settings: "Settings") -> None:
        self._port = board.open_bus(settings)
        self._clock = board.clock
        self._character_us = protocol.character_us(
            settings["baud"], settings["parity"], settings["stop_bits"]
        )
        self._frame = bytearray(protocol.MAX_FRAME_BYTES)
        self._reads: list[tuple[int, int, int, int, int, list[Any]]] = []

    def add(self, instrument: "Settings", readings: "dict[str, Reading]") -> None:
        for function, start, count, fields in instrument["reads"]:
            bound = [(readings[name], at, form, factor) for name, at, form, factor in fields]
            self._reads.append(
                (instrument["address"], function, start, count, instrument["timeout_ms"], bound)
            )

    def steps(self) -> "Steps":
        clock = self._clock
        while True:
            began_ms = clock.ticks_ms()
            for address, function, start, count, timeout_ms, fields in self._reads:
                fault = yield from self._exchange(address, function, start, count, timeout_ms)
                for target, at, form, factor in fields:
                    value = struct.unpack_from(form, self._frame, 3 + at)[0]
                    if fault or value == _NO_VALUE or not math.isfinite(value):
                        target.fail(fault or reading.FAULT)
                    else:
                        target.set(round(value * factor), clock)
                yield _LISTEN_MS
            yield max(0, _ROUND_MS - clock.ticks_diff(clock.ticks_ms(), began_ms))

    def _exchange(
        self, address: int, function: int, start: int, count: int, timeout_ms: int
    ) -> "Generator[int, None, int]":
        frame, port, clock = self._frame, self._port, self._clock
        while port.readinto(frame):
            pass
        struct.pack_into(">BBHH", frame, 0, address, function, start, count)
        struct.pack_into("<H", frame, 6, crc16(frame, 6))
        port.send(frame, 8)
        length, fill = 5 + 2 * count, 0
        deadline_ms = clock.ticks_add(
            clock.ticks_ms(), timeout_ms + (8 + length) * self._character_us // 1000
        )
        while True:
            yield _LISTEN_MS
            fill += port.readinto(memoryview(frame)[fill:]) or 0
            if fill >= length:
                whole = frame[:3] == bytes((address, function, 2 * count))
                return 0 if whole and not crc16(frame, length) else reading.GARBLED
            if clock.ticks_diff(clock.ticks_ms(), deadline_ms) > 0:
                return reading.GARBLED if fill else reading.SILENT
