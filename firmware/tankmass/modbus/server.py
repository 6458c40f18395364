"""The Modbus RTU server: when to listen, and when to answer."""

from tankmass.modbus import protocol
from tankmass.modbus.functions import FUNCTIONS
from tankmass.modbus.loops import copy, crc_between
from tankmass.modbus.protocol import ModbusError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.hardware import Clock, Port, Settings
    from tankmass.modbus.functions import Registers


class Server:
    def __init__(
        self, port: "Port", clock: "Clock", settings: "Settings", registers: "Registers"
    ) -> None:
        self._port = port
        self._clock = clock
        self._registers = registers
        self._address: int = settings["address"]
        self._silence_us = protocol.silence_us(
            settings["baud"], settings["parity"], settings["stop_bits"]
        )
        self._received = bytearray(protocol.MAX_FRAME_BYTES)
        self._piece = bytearray(protocol.MAX_FRAME_BYTES)
        self._reply = bytearray(protocol.MAX_FRAME_BYTES)
        self._fill = 0
        self._heard_us = 0

    def poll(self) -> int:
        """Take what has arrived and answer if it is time. Never waits.

        Returns the microseconds after which to call again, or 0 if nothing is pending.
        """
        if count := self._port.readinto(self._piece):
            if self._fill + count > protocol.MAX_FRAME_BYTES:
                self._fill = 0
            copy(self._received, self._fill, self._piece, 0, count)
            self._fill += count
            self._heard_us = self._clock.ticks_us()
        if not self._fill:
            return 0
        wait_us = self._silence_us - self._clock.ticks_diff(self._clock.ticks_us(), self._heard_us)
        if wait_us > 0:
            return wait_us
        length, self._fill = self._fill, 0
        if (
            length >= protocol.MIN_FRAME_BYTES
            and self._received[0] in (self._address, protocol.BROADCAST)
            and not crc_between(self._received, 0, length)
        ):
            self._answer(memoryview(self._received)[: length - 2])
        return 0

    def _answer(self, request: memoryview) -> None:
        reply = self._reply
        copy(reply, 0, request, 0, len(request))
        try:
            if request[1] not in FUNCTIONS:
                raise ModbusError(protocol.ILLEGAL_FUNCTION)
            length = FUNCTIONS[request[1]](self._registers, request, reply)
        except ModbusError as error:
            reply[1] |= protocol.EXCEPTION_FLAG
            reply[2] = error.code
            length = 3
        if request[0] != protocol.BROADCAST:
            crc = crc_between(reply, 0, length)
            reply[length] = crc & 0xFF
            reply[length + 1] = crc >> 8
            self._port.send(reply, length + 2)
