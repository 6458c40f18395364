"""The DDA protocol of Level Plus gauges. Experimental: no document of it has been seen."""

from tankmass.instruments.codec import DAMAGED, NO_FRAME

DECIMALS = 3
_STX, _ETX = b"\x02", b"\x03"
_CHECKSUM_DIGITS = 5
_MOST_WHOLE_DIGITS = 4


def find_data(buffer: bytearray, start: int, end: int, checksum: bool) -> int:
    """Where the STX of the first whole block of data is."""
    outcome = NO_FRAME
    while (at := buffer.find(_STX, start, end)) >= 0:
        after = buffer.find(_ETX, at, end) + 1
        if not after or after + checksum * _CHECKSUM_DIGITS > end:
            return NO_FRAME
        at = buffer.rfind(_STX, at, after)
        digits = bytes(buffer[after : after + _CHECKSUM_DIGITS])
        if not checksum or (digits.isdigit() and int(digits) == -sum(buffer[at:after]) & 0xFFFF):
            return at
        outcome, start = DAMAGED, after
    return outcome


def fields(buffer: bytearray, at: int) -> list[bytes]:
    """`at` is what `find_data` gave."""
    return [each.strip() for each in bytes(buffer[at + 1 : buffer.find(_ETX, at)]).split(b":")]


def thousandths(field: bytes) -> int | None:
    """None for an error's code, such as E102, and for anything else that is not a number."""
    negative = field.startswith(b"-")
    whole, _, fraction = field[int(negative) :].lstrip().partition(b".")
    if len(whole) > _MOST_WHOLE_DIGITS or len(fraction) > DECIMALS:
        return None
    if not (whole + fraction).isdigit():
        return None
    value = int(whole + fraction + b"0" * (DECIMALS - len(fraction)))
    return -value if negative else value
