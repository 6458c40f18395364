"""The MAX31865 with a resistance thermometer, and the ADS1115 with current loops."""

import random
import re
from collections.abc import Callable, Mapping, Sequence

from tankmass_host.simulator.instruments.player import Player
from tankmass_host.site.instruments import Instrument


def resistance_ohm(sensor: str, t: float) -> float:
    """The curves of IEC 60751 and GOST 6651-2009, forwards. `t` is in °C."""
    marking = re.sub(r"\d", "", sensor)
    if marking in ("Pt", "P", "П"):
        a, b, c = (3.9083e-3, -5.775e-7, -4.183e-12)
        if marking != "Pt":
            a, b, c = (3.9690e-3, -5.841e-7, -4.330e-12)
        ratio = 1 + a * t + b * t**2 + (c * (t - 100) * t**3 if t < 0 else 0)
    elif marking == "Cu":
        ratio = 1 + 4.26e-3 * t
    else:
        ratio = 1 + 4.28e-3 * t + (-6.2032e-7 * t * (t + 6.7) + 8.5154e-10 * t**3 if t < 0 else 0)
    return ratio * int(re.sub(r"\D", "", sensor))


class Max31865(Player):
    """A failure's symptom is "open" (the usual one), "short", or "grounded", which leaves the
    result looking right and shows only in the test of the wires."""

    def __init__(
        self,
        instrument: Instrument,
        sensors: Mapping[str, Callable[[], float]],
        randomness: random.Random,
    ) -> None:
        super().__init__(instrument, sensors, randomness)
        self._registers = bytearray(b"\x00\x00\x00\xff\xff\x00\x00\x00")
        self._biased_s = 0.0
        self._ready_s: float | None = None
        self._settled = False

    def exchange(self, out: bytes, now_s: float) -> bytes:
        if self._ready_s is not None and now_s >= self._ready_s:
            self._convert()
        first = out[0] & 0x7F
        answer = bytes(1) + (bytes(self._registers[first:]) + bytes(len(out)))[: len(out) - 1]
        if out[0] & 0x80:
            for register, byte in enumerate(out[1:], first):
                if register == 0:
                    self._configure(byte, now_s)
                elif 3 <= register <= 6:
                    self._registers[register] = byte
        return self.spoil_bits(answer, 0)

    def _symptom(self) -> str | None:
        return (self.symptom or "open") if self.has_failed("temp") else None

    def _configure(self, byte: int, now_s: float) -> None:
        if byte & ~self._registers[0] & 0x80:
            self._biased_s = now_s
        if byte & 0x2E == 0x02:
            self._registers[7] = 0
        if byte & 0x8C == 0x84 and self._symptom() == "grounded":
            self._registers[7] |= 0x10
        if byte & 0x20:
            self._ready_s = now_s + (0.066 if byte & 1 else 0.055)
            self._settled = bool(byte & 0x80) and now_s - self._biased_s >= 0.01
        self._registers[0] = byte & 0xF1

    def _convert(self) -> None:
        registers, instrument, temp_c = self._registers, self.instrument, self.sensed("temp")
        ohms = resistance_ohm(instrument.sensor, 20 if temp_c is None else temp_c)
        ohms = {"open": 1e9, "short": 0.7}.get(self._symptom() or "", ohms)
        if bool(registers[0] & 0x10) != (instrument.wires == 3):
            ohms += 0.5  # the leads
        code = round(32_768 * ohms / (instrument.reference_ohm or 1)) if self._settled else 0
        result = min(code, 0x7FFF) << 1
        registers[7] |= 0x80 if result >= int.from_bytes(registers[3:5]) & ~1 else 0
        registers[7] |= 0x40 if result <= int.from_bytes(registers[5:7]) else 0
        registers[1:3] = (result | bool(registers[7])).to_bytes(2)
        registers[0] &= ~0x20
        self._ready_s = None


class SpiWires:
    def __init__(self, chips: Sequence[Max31865], now_s: Callable[[], float]) -> None:
        self._chips = {chip.instrument.name: chip for chip in chips}
        self._now_s = now_s

    def exchange(self, name: str, out: str) -> str:
        return self._chips[name].exchange(bytes.fromhex(out), self._now_s()).hex()


class Ads1115(Player):
    """A failure's symptom is "broken" (the usual one), "low", "high", or the chip's "reset"."""

    _RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
    _RATES = (8, 16, 32, 64, 128, 250, 475, 860)
    _AT_RESET = 0x8583
    _configuration = _AT_RESET
    _result = 0
    _ready_s = 0.0

    def write(self, register: int, value: int, now_s: float) -> None:
        if register == 1:
            self._configuration = value ^ 0x8000 if value & 0x8000 else value | 0x8000
            self._ready_s = now_s + 1.1 / self._RATES[value >> 5 & 7]

    def read(self, register: int, now_s: float) -> bytes:
        if not self._configuration & 0x8000 and now_s >= self._ready_s:
            self._configuration |= 0x8000
            steps = self._volts() / self._RANGES_V[self._configuration >> 9 & 7] * 32_768
            self._result = min(round(steps), 0x7FFF) & 0xFFFF
        value = self._configuration if register == 1 else self._result
        return self.spoil_bits(value.to_bytes(2), 0xFF)

    def _volts(self) -> float:
        for name, channel in self.instrument.channels.items():
            if (self._configuration >> 12 & 7) - 4 == channel.input:
                current_ma = self.loop_ma(name, channel)
                if current_ma is None:
                    failures_ma = {"low": 3.6, "high": 21, "reset": 12}
                    current_ma = failures_ma.get(self.symptom or "", -0.002)
                    self._configuration = (
                        self._AT_RESET if self.symptom == "reset" else self._configuration
                    )
                return current_ma * (channel.shunt_ohm or 0) / 1000
        return 0


class I2cWires:
    """Each call gives None if no chip acknowledges."""

    def __init__(self, chips: Sequence[Ads1115], now_s: Callable[[], float]) -> None:
        self._chips = {chip.instrument.address: chip for chip in chips}
        self._now_s = now_s

    def write(self, address: int, register: int, data: str) -> str | None:
        if chip := self._answering(address):
            chip.write(register, int(data, 16), self._now_s())
        return "" if chip else None

    def read(self, address: int, register: int) -> str | None:
        chip = self._answering(address)
        return chip.read(register, self._now_s()).hex() if chip else None

    def _answering(self, address: int) -> Ads1115 | None:
        chip = self._chips.get(address)
        return chip if chip and chip.fault != "silent" else None
