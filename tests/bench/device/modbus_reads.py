"""Times three servers from a request's bytes to the reply's. Runs on any MicroPython, boards too.

All three get the same stand-ins for the UART and the clock. The clock moves on by one silence each
time it is read and sleeping does nothing, so each server looks once for the request and once more
for the silence, and none waits.
"""

import gc
import io
import struct
import sys
import time

from tankmass.modbus import loops
from tankmass.modbus.crc import crc16
from tankmass.modbus.server import Server

SETTINGS = {"address": 1, "baud": 115200, "parity": "even", "stop_bits": 1}
SILENCE_US = 1750
FIRST_REGISTER = 1000
# Batches are equally long, and short enough that a busy machine leaves some of each undisturbed.
BATCH_US = 500
LEAST_BATCH = 5
# Each pass of so many rounds has new servers and clocks, so that no clock runs out of ticks.
ROUNDS = 20


class Uart:
    """A thin layer over a built-in stream, as a board's port is. `rewind(0)` brings the request."""

    def __init__(self, request):
        self.stream = io.BytesIO(request)
        self.rewind = self.stream.seek
        self.frame = self.length = None

    def readinto(self, buffer):
        return self.stream.readinto(buffer)

    def send(self, frame, length):
        self.frame = frame
        self.length = length

    # The peer's ways to do the same.

    def any(self):
        return not self.stream.tell()

    def read(self):
        return self.stream.read() or None

    def write(self, frame):
        self.frame = frame
        self.length = len(frame)


class Clock:
    """Built-in functions only, which cost what the real ones do."""

    def __init__(self):
        self.ticks_us = iter(range(0, (1 << 30) - SILENCE_US, SILENCE_US)).__next__
        self.ticks_diff = time.ticks_diff
        self.sleep_us = abs


class Registers:
    def __init__(self):
        self.blocks = [bytearray(800), bytearray(at * 37 & 0x7F for at in range(512))]


def ours(uart, registers):
    server = Server(uart, Clock(), dict(SETTINGS, echo=False, name="bench"), registers)

    def serve(count):
        for _ in range(count):
            uart.rewind(0)
            while server.poll():
                pass

    return serve


def peer(uart, registers):
    class Machine:
        UART = Pin = staticmethod(lambda *_, **__: uart)

    sys.modules["machine"] = Machine
    from umodbus import serial

    del sys.modules["machine"]
    serial.UART = Machine.UART
    serial.time = Clock()
    server = serial.ModbusRTU(SETTINGS["address"], SETTINGS["baud"], pins=(0, 1))
    block = registers.blocks[1]
    server.add_hreg(FIRST_REGISTER, [block[at] << 8 | block[at + 1] for at in range(0, 250, 2)])

    def serve(count):
        for _ in range(count):
            uart.rewind(0)
            server.process()

    return serve


def floor(uart, registers):
    from bench.device.modbus_floor import answer

    request, reply, block = bytearray(8), bytearray(256), registers.blocks[1]

    def serve(count):
        for _ in range(count):
            uart.rewind(0)
            uart.readinto(request)
            uart.send(reply, answer(request, reply, block))

    return serve


def batch_us(serve, count):
    start_us = time.ticks_us()
    serve(count)
    return time.ticks_diff(time.ticks_us(), start_us)


def batch_count(serve):
    ten_us = min(batch_us(serve, 10) for _ in range(3))
    return max(LEAST_BATCH, 10 * BATCH_US // max(1, ten_us))


def allocated_bytes(serve):
    """For one read, rounded up, so that a single block in ten reads shows."""
    gc.collect()
    gc.disable()
    before = gc.mem_alloc()
    serve(10)
    allocated = gc.mem_alloc() - before
    gc.enable()
    return -(-allocated // 10)


def compare(contenders, register_count, passes):
    request = struct.pack(">BBHH", SETTINGS["address"], 3, FIRST_REGISTER, register_count)
    request += crc16(request, 6).to_bytes(2, "little")
    registers = Registers()
    uarts = {contender.__name__: Uart(request) for contender in contenders}
    least_us = {name: float("inf") for name in uarts}
    for _ in range(passes):
        servers = {each.__name__: each(uarts[each.__name__], registers) for each in contenders}
        counts = {name: batch_count(serve) for name, serve in servers.items()}
        for _ in range(ROUNDS):
            gc.collect()  # outside the timing, which favours the peer
            for name, serve in servers.items():
                uarts[name].frame = None
                least_us[name] = min(least_us[name], batch_us(serve, counts[name]) / counts[name])
            replies = {bytes(uart.frame[: uart.length]) for uart in uarts.values()}
            assert [len(reply) for reply in replies] == [5 + 2 * register_count], replies
    allocated = {name: allocated_bytes(serve) for name, serve in servers.items()}
    return {"registers": register_count, "us": least_us, "bytes": allocated}


def measure(passes):
    loops_name = loops.loops.__name__.split(".")[-1]
    contenders = (ours, peer, floor) if loops_name == "loops_viper" else (ours, peer)
    return {
        "interpreter": sys.version.split("; ")[-1],
        "loops": loops_name,
        "reads": [compare(contenders, count, passes) for count in (2, 125)],
    }
