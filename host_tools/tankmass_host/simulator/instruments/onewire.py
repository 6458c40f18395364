"""DS18B20 thermometers on a 1-Wire line, byte by byte."""

from collections.abc import Callable, Sequence

from tankmass_host.simulator.instruments.player import Player, maxim_crc

_EEPROM = b"\x4b\x46\x7f"
_CONVERSION_S = 0.75
_SKIP_ROM, _MATCH_ROM = 0xCC, 0x55
_CONVERT, _WRITE, _READ = 0x44, 0x4E, 0xBE


class Ds18b20String(Player):
    """A failure's symptom is "power-on" (the usual one), "clone-power-on", "deaf" (to the order
    to convert, after a power cut), "no-power" or "zeros"."""


class _Thermometer:
    def __init__(self, string: Ds18b20String, number: int, rom: str) -> None:
        self.string = string
        self.rom = bytes.fromhex(rom)
        self._channel = f"temp{number}"
        self._sixteenths = 0x0550
        self._settings = _EEPROM
        self._ready_s: float | None = None

    def obey(self, command: bytes, now_s: float) -> None:
        if command[0] == _WRITE and len(command) == 4:
            self._settings = command[1:3] + bytes([command[3] & 0x60 | 0x1F])
        elif command == bytes([_CONVERT]):
            self._ready_s = now_s + _CONVERSION_S

    def scratchpad(self, now_s: float) -> bytes:
        failed = self.string.has_failed(self._channel)
        symptom = (self.string.symptom or "power-on") if failed else None
        if self._ready_s is not None and now_s >= self._ready_s:
            self._ready_s = None
            self._convert(symptom)
        low, high = (self._sixteenths & 0xFFFF).to_bytes(2, "little")
        data = bytes([low, high, *self._settings, 0xFF, 0x10 - (low & 0x0F), 0x10])
        return self.string.spoil_bits(
            bytes(9) if symptom == "zeros" else data + maxim_crc(data), 0xFF
        )

    def _convert(self, symptom: str | None) -> None:
        temp_c = self.string.sensed(self._channel)
        if temp_c is not None:
            self._sixteenths = round(16 * min(max(temp_c, -55), 125))
        else:
            self._sixteenths = {"no-power": 0x07FF, "clone-power-on": 0x0190}.get(
                symptom or "", 0x0550
            )
        if symptom in ("power-on", "clone-power-on"):
            self._settings = _EEPROM


class OneWireLine:
    def __init__(self, strings: Sequence[Ds18b20String], now_s: Callable[[], float]) -> None:
        self._now_s = now_s
        self._thermometers = [
            _Thermometer(string, number, rom)
            for string in strings
            for number, rom in enumerate(string.instrument.roms, 1)
        ]
        self._heard = b""  # since the last reset

    def reset(self) -> bool:
        self._heard = b""
        return any(each.string.fault != "silent" for each in self._thermometers)

    def write(self, data: str) -> None:
        for byte in bytes.fromhex(data):
            self._heard += bytes([byte])
            chosen, command = self._addressed()
            for thermometer in chosen if command else ():
                thermometer.obey(command, self._now_s())

    def read(self, count: int) -> str:
        """Any chip that pulls the line low wins."""
        line = bytes([0xFF] * count)
        chosen, command = self._addressed()
        for thermometer in chosen if command == bytes([_READ]) else ():
            own = thermometer.scratchpad(self._now_s()).ljust(count, b"\xff")
            line = bytes(first & second for first, second in zip(line, own, strict=False))
        return line.hex()

    def _addressed(self) -> tuple[list[_Thermometer], bytes]:
        heard = self._heard
        if heard[:1] == bytes([_SKIP_ROM]):
            return self._thermometers, heard[1:]
        matching = [
            each for each in self._thermometers if heard[:9] == bytes([_MATCH_ROM]) + each.rom
        ]
        return matching, heard[9:]
