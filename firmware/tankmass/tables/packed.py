"""Reads a packed calibration table where it lies in flash. docs/formats/table.md has the bytes.

A block gives its levels and its volumes each as a cubic and a few bits a row for what the cubic
misses, so any row can be had without unpacking those before it.
"""

import struct
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import BinaryIO

    # Low and high level in µm; the low volume as litres and the rest in mL; the rise in mL.
    # Splitting the volume keeps every item a small integer.
    Segment = tuple[int, int, int, int, int]

MAGIC = b"TMTB"
VERSION = 1
# Magic, version; identity, file size, rows, lowest and highest µm, capacity in mL; blocks;
# the level unit in µm and the volume unit in mL, each as a numerator and a denominator.
HEADER = "<4sBIIIiiQHIIQI"
HEADER_BYTES = 59
INDEX_ENTRY = "<iI"  # a block's first level in µm, and its offset
INDEX_ENTRY_BYTES = 8
CHECKSUM = "<I"
CHECKSUM_BYTES = 4
MAX_BLOCK_BYTES = 512
CUBIC_SHIFT = 8  # a cubic's variable is the row's number over 2**8

# A block starts with its steps and the table's rows to a step, then a cubic and a width twice.
LEVELS = 2
VOLUMES = 7
_BLOCK_NUMBERS = 12

_CACHED_SEGMENTS = 3  # the water's, and the two that a level's noise moves between


class TableError(Exception):
    """The file is damaged, or of a version that this firmware doesn't know."""


def scaled(count: int, numerator: int, denominator: int) -> int:
    """count × numerator / denominator, with a half rounded up."""
    return (count * numerator + (denominator >> 1)) // denominator


def read_checked(file: "BinaryIO", start: int, end: int, seed: int) -> bytes:
    """The bytes between two offsets, of which the last four are the others' checksum."""
    file.seek(start)
    data = file.read(end - start - CHECKSUM_BYTES)
    if file.read(CHECKSUM_BYTES) != struct.pack(CHECKSUM, crc32(data, seed)):
        raise TableError("damaged")
    return data


def read_header(file: "BinaryIO") -> "tuple[int, ...]":
    """The header's fields after the magic and the version."""
    start = file.read(len(MAGIC) + 1)
    if start[:-1] != MAGIC:
        raise TableError("damaged")
    if start[-1] != VERSION:
        raise TableError("version", start[-1])
    return struct.unpack(HEADER, read_checked(file, 0, HEADER_BYTES, 0))[2:]


def read_entry(file: "BinaryIO", number: int) -> "tuple[int, ...]":
    """An entry of the index. One more than there are blocks marks their end."""
    file.seek(HEADER_BYTES + number * INDEX_ENTRY_BYTES)
    entry = file.read(INDEX_ENTRY_BYTES)
    if len(entry) != INDEX_ENTRY_BYTES:
        raise TableError("damaged")
    return struct.unpack(INDEX_ENTRY, entry)


def read_block(file: "BinaryIO", number: int, identity: int) -> "tuple[list[int], bytes]":
    """A block's leading numbers and its packed bits."""
    start = read_entry(file, number)[1]
    end = read_entry(file, number + 1)[1]
    if not _BLOCK_NUMBERS + CHECKSUM_BYTES <= end - start <= MAX_BLOCK_BYTES or start >> 30:
        raise TableError("damaged")
    data = read_checked(file, start, end, identity)
    numbers = []
    value = shift = 0
    for used, byte in enumerate(data, 1):
        value |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            numbers.append(-(value >> 1) - 1 if value & 1 else value >> 1)
            if len(numbers) == _BLOCK_NUMBERS:
                return numbers, data[used:]
            value = shift = 0
    raise TableError("damaged")


def cubic_value(numbers: "list[int]", at: int, row: int) -> int:
    """The cubic whose four terms start at `at`, lowest first, rounded down."""
    value = numbers[at + 3] * row + (numbers[at + 2] << CUBIC_SHIFT)
    value = ((value * row >> CUBIC_SHIFT) + (numbers[at + 1] << CUBIC_SHIFT)) * row
    return (value >> 2 * CUBIC_SHIFT) + numbers[at]


def block_value(numbers: "list[int]", bits: bytes, series: int, row: int) -> int:
    """A row's level or volume, in the table's units; `series` is LEVELS or VOLUMES."""
    value = cubic_value(numbers, series, row)
    width = numbers[series + 4]
    if not width:
        return value
    at = row * width
    if series == VOLUMES:
        at += (numbers[0] + 1) * numbers[LEVELS + 4]
    field = int.from_bytes(bits[at >> 3 : (at + width + 7) >> 3], "little")
    return value + (field >> (at & 7) & (1 << width) - 1)


def _last_at_or_below(level_um: int, count: int, level_of: "Callable[[int], int]") -> int:
    low = 0
    while count - low > 1:
        middle = (low + count) >> 1
        if level_of(middle) <= level_um:
            low = middle
        else:
            count = middle
    return low


class PackedTable:
    """Volume by level. The file is open only during a look-up, and OSError passes through."""

    def __init__(self, open_file: "Callable[[], BinaryIO]") -> None:
        with open_file() as file:
            header = read_header(file)
            if file.seek(0, 2) != header[1]:
                raise TableError("damaged")
        self._open_file = open_file
        self._identity = header[0]
        self.row_count, self.lowest_um, self.highest_um, self.capacity_ml = header[2:6]
        self._recent: list[Segment] = []

    def volume_ml(self, level_um: int) -> int | None:
        """Linear between rows; None outside the table."""
        if not self.lowest_um <= level_um <= self.highest_um:
            return None
        low_um, high_um, low_l, rest_ml, rise_ml = self._segment(level_um)
        return low_l * 1000 + (rest_ml + scaled(rise_ml, level_um - low_um, high_um - low_um))

    def slope_l_per_mm(self, level_um: int) -> float:
        """Of the step that starts at or below the level; outside the table, of its nearest."""
        low_um, high_um, _, _, rise_ml = self._segment(max(level_um, self.lowest_um))
        return rise_ml / (high_um - low_um)

    def _segment(self, level_um: int) -> "Segment":
        level_um = min(level_um, self.highest_um - 1)  # the top row ends the last step
        recent = self._recent
        for segment in recent:
            if segment[0] <= level_um < segment[1]:
                recent.remove(segment)
                break
        else:
            segment = self._read_segment(level_um)
            if len(recent) == _CACHED_SEGMENTS:
                recent.pop()
        recent.insert(0, segment)
        return segment

    def _read_segment(self, level_um: int) -> "Segment":
        with self._open_file() as file:
            # Reading the header again costs less than keeping its fields on the heap.
            blocks, um, per_um, ml, per_ml = read_header(file)[6:]
            block = _last_at_or_below(level_um, blocks, lambda entry: read_entry(file, entry)[0])
            numbers, bits = read_block(file, block, self._identity)

        def level_of(row: int) -> int:
            return scaled(block_value(numbers, bits, LEVELS, row), um, per_um)

        row = _last_at_or_below(level_um, numbers[0], level_of)
        low_um, high_um = level_of(row), level_of(row + 1)
        if not low_um <= level_um < high_um:  # a damaged index led to another block
            raise TableError("damaged")
        low_ml = scaled(block_value(numbers, bits, VOLUMES, row), ml, per_ml)
        high_ml = scaled(block_value(numbers, bits, VOLUMES, row + 1), ml, per_ml)
        return low_um, high_um, low_ml // 1000, low_ml % 1000, high_ml - low_ml
