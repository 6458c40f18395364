"""A serial port or a TCP gateway, through pymodbus."""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self
from urllib.parse import urlsplit

from pymodbus import FramerType, ModbusException
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ConnectionException
from pymodbus.pdu import FileRecord, ModbusPDU

from tankmass.modbus import protocol
from tankmass_host.device.line import LineSettings
from tankmass_host.errors import RefusalError

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # each failure is raised instead

_FRAMERS = {"tcp": FramerType.SOCKET, "rtu+tcp": FramerType.RTU}
_MODBUS_TCP_PORT = 502
_GATEWAY_CODES = (10, 11)
_REFUSALS = {
    protocol.ILLEGAL_FUNCTION: (
        "its seal is closed, or its site makes the bus read-only; `tankmass read` shows which"
    ),
    protocol.ILLEGAL_ADDRESS: "it has no such register or file",
    protocol.ILLEGAL_VALUE: "the value is not allowed",
    protocol.DEVICE_FAILURE: "its flash is full, or its memory or its clock chip has failed",
    protocol.DEVICE_BUSY: "it has had too many changes; try again in three minutes",
}


class NoAnswerError(RefusalError):
    """The port can't be opened, or the device is silent."""


class DeviceRefusalError(RefusalError):
    """The device answered with a Modbus exception."""

    def __init__(self, code: int) -> None:
        super().__init__(f"the device refused: {_REFUSALS.get(code, f'exception {code}')}")
        self.code = code


@dataclass
class Connection:
    """One bus. It opens by itself when it is used, and again after a failure."""

    port: str
    client: ModbusSerialClient | ModbusTcpClient

    @classmethod
    def to(cls, port: str, line: LineSettings = LineSettings()) -> Self:  # noqa: B008
        """`port` is a serial port, `tcp://HOST:PORT` or `rtu+tcp://HOST:PORT`."""
        if "://" in port:
            return cls(port, _gateway_client(port, line))
        client = ModbusSerialClient(
            port,
            baudrate=line.baud,
            parity=serial_parity(port, line.parity),
            stopbits=line.stop_bits,
            handle_local_echo=line.echo,
            timeout=line.reply_timeout_s(),
            retries=line.retries,
        )
        return cls(port, client)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        close: Callable[[], None] = self.client.close
        close()

    def read(self, device_address: int, start: int, count: int) -> bytes:
        ask = self.client.read_input_registers
        registers = self._ask(ask, device_address, start, count=count).registers
        if len(registers) != count:
            raise NoAnswerError(f"{self.port}: the reply was to another request")
        return b"".join(register.to_bytes(2) for register in registers)

    def write(self, device_address: int, start: int, data: bytes) -> None:
        registers = [int.from_bytes(data[at : at + 2]) for at in range(0, len(data), 2)]
        self._ask(self.client.write_registers, device_address, start, registers)

    def read_record(self, device_address: int, file_number: int, record: int, count: int) -> bytes:
        request = FileRecord(file_number, record, record_length=2 * count)
        reply: Any = self._ask(self.client.read_file_record, device_address, [request])
        if not reply.records or len(reply.records[0].record_data) != 2 * count:
            raise NoAnswerError(f"{self.port}: the reply was to another request")
        return bytes(reply.records[0].record_data)

    def write_record(self, device_address: int, file_number: int, record: int, data: bytes) -> None:
        request = FileRecord(file_number, record, record_data=data)
        self._ask(self.client.write_file_record, device_address, [request])

    def _ask(
        self, function: Callable[..., ModbusPDU], address: int, *arguments: object, **options: int
    ) -> ModbusPDU:
        try:
            reply = function(*arguments, device_id=address, **options)
        except (ConnectionException, OSError) as error:
            self.close()
            raise NoAnswerError(f"can't use {self.port}: {why_closed(self.port)}") from error
        except ModbusException as error:
            raise self._silence(address) from error
        if reply.isError():
            if reply.exception_code in _GATEWAY_CODES:
                raise self._silence(address)
            raise DeviceRefusalError(reply.exception_code)
        return reply

    def _silence(self, address: int) -> NoAnswerError:
        return NoAnswerError(
            f"device {address} doesn't answer on {self.port}: "
            "check its power, the wiring, and the address, baud rate and parity"
        )


def serial_parity(port: str, parity: str) -> str:
    """As pyserial names it. A pseudo-terminal has none, and Linux refuses to set one."""
    is_pty = os.path.realpath(port).startswith(("/dev/pts/", "/dev/ttys"))
    return "N" if is_pty else parity[0].upper()


def why_closed(port: str) -> str:
    if "://" in port:
        return "the gateway takes no connection; check its address and the network"
    if os.name == "posix":
        if not os.path.exists(port):
            return "there is no such port; check its name and the adapter's cable"
        if os.path.isfile(port) or os.path.isdir(port):
            return "it is a file or a folder; name a serial port, such as /dev/ttyUSB0"
        if not os.access(port, os.R_OK | os.W_OK):
            return "permission is denied; on Linux, join the group dialout"
    return "it is in use by another program, unplugged, or not a serial port; stop any panel on it"


def _gateway_client(port: str, line: LineSettings) -> ModbusTcpClient:
    try:
        url = urlsplit(port)
        framer, tcp_port = _FRAMERS[url.scheme], url.port or _MODBUS_TCP_PORT
        if not url.hostname:
            raise ValueError
    except (KeyError, ValueError):
        raise RefusalError(
            f"{port} is not a gateway's address: write tcp://HOST:PORT or rtu+tcp://HOST:PORT"
        ) from None
    return ModbusTcpClient(
        url.hostname,
        port=tcp_port,
        framer=framer,
        timeout=line.reply_timeout_s(),
        retries=line.retries,
    )
