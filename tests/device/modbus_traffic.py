"""A seeded day on a bad bus: three neighbours, noise, and a server that is busy half the time."""

from device.modbus_line import READ, Line, Registers, framed, words

_TIMEOUT_US = 200_000  # the client's, for neighbours; also its wait after a broadcast
_LOOKALIKES = (READ, framed("01 06 00 00 DE AD"), framed("00 06 00 00 DE AD"))


class Traffic:
    def __init__(self, seed, **settings):
        self._state = seed
        self.line = Line(start_us=1_000_000_000, **settings)
        self.line.step_us = lambda: self.below(2) and self.below(20_000)
        self.model = Registers()
        self.frames = self.answered = self.damaged = self.lookalikes = 0
        self._pool = bytes(self.below(256) for _ in range(4096))
        self._wait_us = 0

    def below(self, limit):
        """Park and Miller's generator, which gives both interpreters the same traffic."""
        self._state = self._state * 48271 % 2147483647
        return self._state // 8 % limit

    def random_bytes(self, count):
        start = self.below(len(self._pool) - count)
        return self._pool[start : start + count]

    def run(self, frame_count):
        """Raises AssertionError at the first reply or write that is wrong, missing or unasked."""
        while self.frames < frame_count:
            kind = self.below(100)
            if kind < 25:
                self._ask_us()
            elif kind < 28:
                self._broadcast()
            elif kind < 36:
                self._put(self.random_bytes(1 + self.below(300 if self.below(8) == 0 else 20)))
            elif kind < 40:
                self._put(b"\0")
            else:
                self._ask_neighbour(2 + self.below(3))
        self._settle([])

    def _put(self, frame):
        line = self.line
        after_us, self._wait_us = line.silence_us + self._wait_us, 0
        if self.below(10):
            line.transmit(frame, after_us, self._batch_bytes())
        else:
            split = self.below(len(frame))
            line.transmit(frame[:split], after_us, self._batch_bytes())
            line.transmit(frame[split:], 16_000, self._batch_bytes())
        self.frames += 1

    def _batch_bytes(self):
        return max(1, min(32, 12_000 // self.line.character_us))

    def _put_through_noise(self, frame):
        """Returns whether the frame got through whole."""
        kind = self.below(40)
        at = self.below(len(frame))
        if kind > 2:
            self._put(frame)
            return True
        if kind == 0:
            frame = frame[:at] + bytes([frame[at] ^ 1 + self.below(255)]) + frame[at + 1 :]
        elif kind == 1:
            frame = frame[:at] + frame[at + 1 :]
        else:
            frame = frame[: at or 1]
        # No server can tell a frame cut right behind a lookalike from a cut frame and a request,
        # nor one that has lost a final zero, and so keeps a good CRC, from a malformed one.
        is_ambiguous = frame[-8:] in _LOOKALIKES or framed(frame[:-2]) == frame
        self._put(frame + b"\x55" if is_ambiguous else frame)
        self.damaged += 1
        return False

    def _registers(self):
        """A count of registers and their data, which often holds a request to the server."""
        count = 1 + self.below(120 if self.below(10) == 0 else 12)
        data = self.random_bytes(2 * count)
        if count >= 4 and self.below(3) == 0:
            at = self.below(2 * count - 7)
            data = data[:at] + _LOOKALIKES[self.below(3)] + data[at + 8 :]
            self.lookalikes += 1
        return count, bytes([2 * count]) + data

    def _ask_neighbour(self, address):
        count, data = self._registers()
        span = words(self.below(65536), count)
        request, reply = (
            (b"\x03" + span, b"\x03" + data),
            (b"\x04" + span, b"\x04" + data),
            (b"\x03" + span, b"\x83\x02"),
            (b"\x06" + span, b"\x06" + span),
            (b"\x10" + span + data, b"\x10" + span),
            (b"\x17" + span + span + data, b"\x17" + data),
            (b"\x41" + data, b"\x41" + data),
            (b"\x2b\x0e\x04\x00", b"\x2b\x0e\x04\x81\0\0\x01\0" + data),
        )[self.below(8)]
        is_dead = address == 4 and self.below(2)
        if self._put_through_noise(framed(bytes([address]) + request)) and not is_dead:
            self._wait_us = self.below(2) and self.below(50_000)
            self._put_through_noise(framed(bytes([address]) + reply))
        else:
            self._wait_us = _TIMEOUT_US

    def _broadcast(self):
        address, data = 300 + self.below(50), self.random_bytes(2)
        if self._put_through_noise(framed(b"\0\x06" + words(address) + data)):
            self.model.write(address, data)
        self._settle([])

    def _ask_us(self):
        count, data = self._registers()
        address = self.below(256 - count)
        span = words(1000 + address, count)
        registers = self.model.blocks[1][2 * address : 2 * (address + count)]
        request, reply = (
            (b"\x03" + span, b"\x03" + data[:1] + registers),
            (b"\x04" + span, b"\x04" + data[:1] + registers),
            (b"\x10" + span + data, b"\x10" + span),
            (b"\x03" + words(5000, count), b"\x83\x02"),
            (b"\x42" + data, b"\xc2\x01"),
        )[self.below(5)]
        if not self._put_through_noise(framed(b"\x01" + request)):
            self._settle([])
            return
        if request[0] == 16:
            self.model.write(1000 + address, data[1:])
        earliest_us = self.line.free_us + self.line.silence_us
        self._settle([framed(b"\x01" + reply)])
        assert self.line.sent[0][0] >= earliest_us, f"early at frame {self.frames}"
        self.frames += 1
        self.answered += 1

    def _settle(self, expected):
        replies = self.line.run()
        assert replies == expected, f"frame {self.frames}: {replies} instead of {expected}"
        assert self.line.registers.writes == self.model.writes, f"writes at frame {self.frames}"
        self.line.registers.writes.clear()
        self.model.writes.clear()
