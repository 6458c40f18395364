"""The vocabulary of Modbus RTU, shared by the server and the instruments' client."""

from array import array

BROADCAST = 0
MIN_FRAME_BYTES = 4
MAX_FRAME_BYTES = 256

READ_HOLDING_REGISTERS = 3
READ_INPUT_REGISTERS = 4
WRITE_REGISTER = 6
DIAGNOSTICS = 8
WRITE_REGISTERS = 16
REPORT_SERVER_ID = 17
READ_FILE_RECORD = 20
WRITE_FILE_RECORD = 21
READ_WRITE_REGISTERS = 23
READ_IDENTIFICATION = 43
EXCEPTION_FLAG = 0x80

ILLEGAL_FUNCTION = 1
ILLEGAL_ADDRESS = 2
ILLEGAL_VALUE = 3
DEVICE_FAILURE = 4
DEVICE_BUSY = 6


class ModbusError(Exception):
    """A refusal, which the client gets as an exception reply with this code."""

    def __init__(self, code: int) -> None:
        super().__init__(code)
        self.code = code


def character_us(baud: int, parity: str, stop_bits: int) -> int:
    """One character's time on the line, rounded up."""
    bits = 9 + (parity != "none") + stop_bits
    return -(-bits * 1_000_000 // baud)


def silence_us(baud: int, parity: str, stop_bits: int) -> int:
    """The silence between frames: 3.5 characters of at least 11 bits, and 1750 µs at least."""
    character = max(character_us(baud, parity, stop_bits), character_us(baud, "even", 1))
    return max((7 * character + 1) // 2, 1750)


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc


CRC_TABLE = array("H", [_crc_of_byte(byte) for byte in range(256)])
