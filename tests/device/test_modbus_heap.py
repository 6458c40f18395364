"""Serving the bus must not bring the next garbage collection nearer."""

import io
import sys
import unittest

from device.modbus_line import READ, Registers, framed
from tankmass.modbus.server import Server


class QuietPort:
    """A port and a clock that allocate nothing themselves."""

    def __init__(self, pieces):
        self.streams = [io.BytesIO(piece) for piece in pieces]
        self.stream = io.BytesIO()
        self.now_us = self.sent_bytes = 0

    def ticks_us(self):
        return self.now_us

    def readinto(self, buffer):
        return self.stream.readinto(buffer)

    def send(self, frame, length):
        self.sent_bytes += length


def sent_with_the_heap_locked(pieces, echo=False):
    import micropython

    port = QuietPort(pieces)
    settings = {"address": 1, "baud": 19200, "parity": "even", "stop_bits": 1, "name": ""}
    server = Server(port, port, dict(settings, echo=echo), Registers())
    streams = iter(port.streams)
    micropython.heap_lock()
    try:
        server.poll()
        for port.stream in streams:
            server.woke()
            server.poll()
            server.poll()
            port.now_us += 3000
            server.poll()
        while wait_us := server.poll():
            port.now_us += wait_us
    finally:
        micropython.heap_unlock()
    return port.sent_bytes


@unittest.skipUnless(sys.implementation.name == "micropython", "only MicroPython can lock its heap")
class NothingIsAllocated(unittest.TestCase):
    def test_for_reads(self):
        self.assertEqual(sent_with_the_heap_locked([READ, framed("01 03 03 E8 00 7D")]), 264)

    def test_for_a_read_in_pieces(self):
        self.assertEqual(sent_with_the_heap_locked([READ[:1], READ[1:5], READ[5:]]), 9)

    def test_for_a_read_and_its_echo(self):
        pieces = [READ, framed("01 04 04 00 01 02 03"), READ]
        self.assertEqual(sent_with_the_heap_locked(pieces, echo=True), 18)

    def test_for_neighbours_and_noise(self):
        neighbours = framed("02 03 00 00 00 7D") + framed(b"\x02\x03\xfa" + bytes(250))
        pieces = [neighbours * 2 + READ, bytes(range(256)) * 3, neighbours, b"\0" + READ]
        self.assertEqual(sent_with_the_heap_locked(pieces), 18)
