"""What the codecs share: how a search for a frame ends, and exact scaling.

A board's float would lose the last digits of a reading, so even floats are scaled as integers.
"""

from tankmass.metrology.scaling import divided

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from tankmass.hardware import Buffer

    # The core's value is (the instrument's × multiplier + offset) / divisor.
    Scale = Sequence[int]

# In place of a frame's position.
NO_FRAME = -1
DAMAGED = -2  # it came, with a wrong checksum


def number(data: "Buffer", places: "Iterable[int]") -> int:
    """The unsigned number whose bytes are at these places, the highest first."""
    value = 0
    for at in places:
        value = value << 8 | data[at]
    return value


def signed(value: int, bits: int) -> int:
    return value - (1 << bits) if value >> bits - 1 else value


def from_integer(value: int, scale: "Scale") -> int:
    multiplier, offset, divisor = scale
    return divided(value * multiplier + offset, divisor)


def from_float(bits: int, scale: "Scale") -> int | None:
    """`bits` are those of an IEEE 754 single. None for an infinity and for every NaN."""
    multiplier, offset, divisor = scale
    exponent = bits >> 23 & 0xFF
    if exponent == 0xFF:
        return None
    mantissa = bits & 0x7FFFFF | 0x800000 if exponent else 0
    product = (-mantissa if bits >> 31 else mantissa) * multiplier
    shift = 150 - exponent
    if shift < 0:
        return divided((product << -shift) + offset, divisor)
    return divided(product + (offset << shift), divisor << shift)
