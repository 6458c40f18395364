# mypy: ignore-errors
# ruff: noqa: ANN201, F821
"""The loops of `loops_plain` as machine code. They check no bounds: their callers do."""

import micropython

from tankmass.modbus.protocol import CRC_TABLE


@micropython.viper
def crc_between(buffer: ptr8, start: int, end: int) -> int:
    table = ptr16(CRC_TABLE)
    crc = 0xFFFF
    while start < end:
        crc = crc >> 8 ^ table[(crc ^ buffer[start]) & 0xFF]
        start += 1
    return crc


@micropython.viper
def copy(target: ptr8, at: int, source: ptr8, start: int, end: int):
    while start < end:
        target[at] = source[start]
        at += 1
        start += 1
