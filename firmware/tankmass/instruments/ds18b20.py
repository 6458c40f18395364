"""The scratchpad of a DS18B20 thermometer."""

from tankmass.instruments.codec import signed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.hardware import Buffer

ROM_BYTES = 8
SCRATCHPAD_BYTES = 9
POWER_ON_MICRO_C = 85_000_000
_STEP_MICRO_C = 62_500


def temp_micro_c(scratchpad: "Buffer") -> int | None:
    """None for what has a right CRC and is no reading: a shorted line's zeros, or 127.94 °C."""
    configuration = scratchpad[4]
    if configuration & 0x9F != 0x1F:
        return None
    unused_bits = 3 - (configuration >> 5)
    steps = signed(scratchpad[1] << 8 | scratchpad[0], 16) >> unused_bits << unused_bits
    return steps * _STEP_MICRO_C if -55 * 16 <= steps <= 125 * 16 else None
