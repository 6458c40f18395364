"""The CRC-16 of Modbus RTU. It goes on the line low byte first."""

from tankmass.modbus.loops import crc_between

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.hardware import Buffer


def crc16(buffer: "Buffer", length: int) -> int:
    """The CRC of the first `length` bytes. It is 0 for a frame that ends in its own CRC."""
    if length > len(buffer):
        raise IndexError(length)
    return crc_between(buffer, 0, length)
