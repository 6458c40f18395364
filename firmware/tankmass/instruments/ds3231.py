"""The DS3231 clock chip, as a `Calendar`. It keeps UTC, from 2000 to 2099."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.hardware import I2c

ADDRESS = 0x68
_TIME, _CONTROL, _STATUS = 0x00, 0x0E, 0x0F
_STOPS_ON_BATTERY = _HAS_STOPPED = 0x80
_TWELVE_HOURS, _AFTERNOON = 0x40, 0x20
_DAYS_BEFORE_2000 = 10_957
_DAYS_IN_CENTURY = 36_525
_DAY_S = 86_400


class Ds3231:
    def __init__(self, i2c: "I2c") -> None:
        self._i2c = i2c
        self._registers = bytearray(_STATUS + 1)

    def unix_time(self) -> int | None:
        """None if the chip doesn't answer, or its oscillator has stopped since it was set."""
        registers = self._registers
        try:
            self._i2c.readfrom_mem_into(ADDRESS, _TIME, registers)
        except OSError:
            return None
        if registers[_STATUS] & _HAS_STOPPED:
            return None
        second, minute, hour, _, day, month, year = [_from_bcd(byte) for byte in registers[:7]]
        if registers[2] & _TWELVE_HOURS:
            hour = _from_bcd(registers[2] & 0x1F) % 12 + (12 if registers[2] & _AFTERNOON else 0)
        if not (second < 60 and minute < 60 and hour < 24 and 1 <= month <= 12 and year < 100):
            return None
        days = _days_before(year, month) + day - 1
        if not day or days >= _days_before(year, month + 1):
            return None
        return (_DAYS_BEFORE_2000 + days) * _DAY_S + hour * 3600 + minute * 60 + second

    def set_unix_time(self, seconds: int) -> None:
        """Raises OSError if the chip doesn't answer. A date that it can't hold unsets it."""
        days, second = divmod(seconds, _DAY_S)
        days -= _DAYS_BEFORE_2000
        fields = [0] * 7
        if 0 <= days < _DAYS_IN_CENTURY:
            year, month = 4 * days // 1461, 1
            while days >= _days_before(year, month + 1):
                month += 1
            day, weekday = days - _days_before(year, month) + 1, (days + 5) % 7 + 1
            fields = [second % 60, second // 60 % 60, second // 3600, weekday, day, month, year]
        i2c = self._i2c
        i2c.writeto_mem(ADDRESS, _TIME, bytes([field + field // 10 * 6 for field in fields]))
        registers = self._registers
        i2c.readfrom_mem_into(ADDRESS, _TIME, registers)
        registers[_CONTROL] &= ~_STOPS_ON_BATTERY
        registers[_STATUS] &= ~_HAS_STOPPED
        i2c.writeto_mem(ADDRESS, _CONTROL, registers[_CONTROL:])


def _from_bcd(byte: int) -> int:
    """A byte that is not two decimal digits gives more than any field allows."""
    return 100 if byte & 0x0F > 9 else byte - (byte >> 4) * 6


def _days_before(year: int, month: int) -> int:
    """From 1 January 2000 to the first of this month, which may be the 13th."""
    february_lacks = 0 if month < 3 else 2 if year % 4 else 1
    return (1461 * year + 3) // 4 + (367 * month - 362) // 12 - february_lacks
