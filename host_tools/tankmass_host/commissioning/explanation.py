"""What a frame means, in the form that every protocol's decoder gives."""

import math
import struct
from typing import Any

from tankmass_host.errors import RefusalError

# Its fields by name. `values` lists what it measures, and `remarks` what its codes say, in words.
Explanation = dict[str, Any]


def explanation(direction: str, **fields: object) -> Explanation:
    return {"direction": direction, "values": [], "remarks": []} | fields


def measured(
    name: str, value: float | None, unit: str | None, usable: bool, unit_code: int | None = None
) -> Explanation:
    """`usable` is whether the driver would take it."""
    usable = usable and value is not None
    return {"name": name, "value": value, "unit": unit, "unit_code": unit_code, "usable": usable}


def single(packed: bytes) -> float | None:
    """A big-endian float, with no more digits than it holds. None for a NaN or an infinity."""
    value: float = struct.unpack(">f", packed)[0]
    if not math.isfinite(value):
        return None
    step = 2.0 ** (math.frexp(value)[1] - 24)
    shorter = (float(f"{value:.{digits}g}") for digits in range(1, 10))
    return next((each for each in shorter if abs(each - value) < step / 2), value)


def spaced(data: bytes | bytearray) -> str:
    return data.hex(" ").upper()


def bad_checksum(kind: str) -> RefusalError:
    return RefusalError(
        f"the frame's {kind} is wrong: check the capture, and the line's speed and parity"
    )
