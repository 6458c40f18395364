"""The DS3231's registers, over the simulator's calendar."""

from collections.abc import Callable
from datetime import UTC, datetime

_ADDRESS = 0x68
_STATUS = 0x0F


class Ds3231:
    def __init__(self, now: Callable[[], int | None], set_now: Callable[[int], None]) -> None:
        """While `now` gives no Unix time, its oscillator has stopped."""
        self._now = now
        self._set_now = set_now
        self._registers = bytearray(bytes(14) + b"\x1c\x08" + bytes(3))

    def call(
        self, _bus: str, operation: str, address: int, register: int, data: str = ""
    ) -> str | None:
        """As the I²C bus of other chips is called."""
        if address != _ADDRESS:
            return None
        now, registers = self._now(), self._registers
        registers[_STATUS] |= 0x80 if now is None else 0
        date = datetime.fromtimestamp(now or 946_684_800, UTC)
        registers[:7] = bytes.fromhex(f"{date:%S%M%H}0{date.isoweekday()}{date:%d%m%y}")
        if operation == "read":
            return registers[register:].hex()
        registers[register : register + len(data) // 2] = bytes.fromhex(data)
        if register < 7:
            second, minute, hour, _, day, month, year = (int(f"{each:x}") for each in registers[:7])
            written = datetime(2000 + year, month, day, hour, minute, second, tzinfo=UTC)
            self._set_now(int(written.timestamp()))
        return ""
