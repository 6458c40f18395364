"""CRC-8/MAXIM, of LLS and 1-Wire."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.hardware import Buffer


def crc8(data: "Buffer") -> int:
    """It is 0 for bytes that end in their own CRC."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x8C if crc & 1 else crc >> 1
    return crc
