"""The binary protocol of Omnicomm's LLS level sensors."""

import struct

from tankmass.instruments.codec import DAMAGED, NO_FRAME
from tankmass.instruments.crc8 import crc8
from tankmass.metrology.scaling import divided

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from tankmass.hardware import Buffer

REQUEST, REPLY = 0x31, 0x3E
READ = 6
REPLY_BYTES = 9
MAX_CODE = 4095
_COLDEST_C = -60  # lower numbers are error codes


def request(address: int) -> bytes:
    body = bytes((REQUEST, address, READ))
    return body + bytes((crc8(body),))


def find_reply(buffer: bytearray, start: int, end: int, asked: bytes) -> int:
    outcome = NO_FRAME
    while (at := buffer.find(bytes((REPLY,)) + asked[1:3], start, end)) >= 0:
        if at + REPLY_BYTES > end:
            return NO_FRAME
        if not crc8(buffer[at : at + REPLY_BYTES]):
            return at
        outcome, start = DAMAGED, at + 1
    return outcome


def measurement(buffer: "Buffer", at: int) -> tuple[int, int, int]:
    """The temperature in °C, the level's code, and the frequency."""
    return struct.unpack_from("<bHH", buffer, at + 3)


def is_sound(temp_c: int, code: int) -> bool:
    return temp_c >= _COLDEST_C and code <= MAX_CODE


def level_um(code: int, codes: "Sequence[int]", levels_um: "Sequence[int]") -> int | None:
    """None at the calibration's ends too: the sensor stays there when the level goes on."""
    if not codes[0] < code < codes[-1]:
        return None
    upper = 1
    while codes[upper] < code:
        upper += 1
    rise_um = (levels_um[upper] - levels_um[upper - 1]) * (code - codes[upper - 1])
    return levels_um[upper - 1] + divided(rise_um, codes[upper] - codes[upper - 1])
