"""The server on a shared, noisy line, and the faults that users of other servers reported."""

import unittest

from device.modbus_line import READ, READ_REPLY, TICKS_PERIOD, Line, framed, words

NEIGHBOURS_READ = bytes.fromhex("02 04 00 00 00 02 71 F8")
NEIGHBOURS_REPLY = bytes.fromhex("02 04 04 00 00 00 00 C8 84")
WRITE = bytes.fromhex("01 06 00 10 00 01 49 CF")
BROADCAST = framed("00 06 00 20 00 07")
WRITE_OF_25_BYTES = framed(b"\x01\x10" + words(100, 8) + b"\x10" + words(*range(8)))
BAUD_RATES = (1200, 2400, 4800, 9600, 14400, 19200, 38400, 57600, 115200)


def carriers(payload):
    """Neighbours' frames with `payload` in their data, each with the frames before it."""
    data = b"\x11\x22" + payload + b"\x33\x44"
    counted = bytes([len(data)]) + data
    asked = framed(b"\x02\x03" + words(0, len(data) // 2))
    # These begin with a whole frame, and end in one.
    begins_as_request = framed(framed("02 03 0E 00 00 01") + payload + b"\x55")
    return (
        ([asked], framed(b"\x02\x03" + counted)),
        ([], framed(b"\x02\x03" + counted)),
        ([], framed(b"\x02\x10" + words(0, len(data) // 2) + counted)),
        ([], framed(b"\x02\x41" + data)),
        ([], framed(b"\x02\x08\0\0" + data)),
        ([framed("02 03 00 00 00 07")], begins_as_request),
        ([], ending_in(payload)),
    )


def ending_in(payload):
    """A neighbour's reply whose CRC is also the CRC of the `payload` at its end."""
    head = bytes([2, 3, len(payload)])
    # The two bytes that bring the CRC back to its first value, 0xFFFF, differ from the two that
    # bring it to 0 by the same bits whatever came before.
    to_zero = int.from_bytes(framed(head)[-2:], "little")
    frame = head + (to_zero ^ 0x1557).to_bytes(2, "little") + payload
    assert framed(frame[:-2]) == frame
    return frame


class Timing(unittest.TestCase):
    def test_every_line_setting_is_answered_right_after_the_silence(self):
        for baud in BAUD_RATES:
            for parity, stop_bits in (
                ("even", 1),
                ("odd", 1),
                ("none", 2),
                ("none", 1),
                ("odd", 2),
            ):
                for request in (READ, WRITE_OF_25_BYTES):
                    line = Line(baud=baud, parity=parity, stop_bits=stop_bits)
                    line.transmit(request)
                    earliest_us = line.free_us + line.silence_us
                    self.assertEqual(len(line.run()), 1)
                    self.assertTrue(0 <= line.sent[0][0] - earliest_us < 5, line.settings)

    def test_polling_often_brings_no_early_reply(self):
        line = Line()
        line.step_us = lambda: 7
        line.transmit(READ)
        end_us = line.free_us
        self.assertEqual(line.run(), [READ_REPLY])
        self.assertTrue(line.sent[0][0] - end_us >= 2005)

    def test_the_ticks_may_wrap_at_any_moment(self):
        for before_us in range(0, 90_000, 500):
            line = Line(start_us=TICKS_PERIOD - before_us, echo=True)
            for frames, reply in (([READ], READ_REPLY), ([b"\x55", WRITE], WRITE)):
                for frame in frames:
                    line.transmit(frame)
                end_us = line.free_us
                self.assertEqual(line.run(), [reply])
                self.assertTrue(2005 <= line.sent[0][0] - end_us < 34_000)

    def test_a_request_after_any_length_of_quiet(self):
        line = Line(echo=True)
        for minutes in (1, 9, 17, 18, 30):
            line.deliver(WRITE, after_us=minutes * 60_000_000)
            self.assertEqual(line.run(), [WRITE])

    def test_a_request_that_waited_out_a_flash_write_is_answered(self):
        line = Line()
        line.transmit(READ)
        line.stall(400_000)
        self.assertEqual(line.run(), [READ_REPLY])

    def test_a_request_that_may_have_timed_out_is_void(self):
        for request in (READ, WRITE):
            line = Line()
            line.transmit(request)
            line.stall(800_000)
            self.assertEqual(line.run(), [])
            self.assertEqual((line.registers.writes, line.counter(0x0F)), ([], 1))

    def test_a_late_broadcast_is_still_carried_out(self):
        line = Line()
        for frame in (BROADCAST, NEIGHBOURS_READ, NEIGHBOURS_REPLY):
            line.transmit(frame)
        line.stall(2_000_000)
        self.assertEqual((line.run(), line.registers.writes), ([], [(32, words(7))]))

    def test_no_reply_follows_later_traffic(self):
        for later in (NEIGHBOURS_READ, NEIGHBOURS_READ[:1], BROADCAST[:2]):
            line = Line()
            self.assertEqual(line.exchange(WRITE + later), [])
            self.assertEqual(line.registers.writes, [])

    def test_no_reply_follows_traffic_that_began_while_the_server_was_busy(self):
        line = Line()
        line.step_us = lambda: 20_000
        line.deliver(READ, after_us=19_000)
        line.transmit(NEIGHBOURS_READ, after_us=10_000)
        self.assertEqual(line.run(), [])

    def test_a_request_and_its_repeat_get_one_reply(self):
        line = Line()
        self.assertEqual(line.exchange(WRITE + WRITE), [WRITE])
        self.assertEqual(len(line.registers.writes), 1)

    def test_a_slow_write_is_answered_only_in_time(self):
        for duration_us, replies in ((400_000, [WRITE]), (800_000, [])):
            line = Line()
            line.registers.before_write = lambda line=line, us=duration_us: line.stall(us)
            self.assertEqual(line.exchange(WRITE), replies)

    def test_a_slow_write_gives_way_to_the_next_request(self):
        line = Line()
        line.registers.before_write = lambda: line.stall(300_000)
        line.deliver(WRITE)
        line.deliver(READ, after_us=200_000)
        self.assertEqual(line.run(), [READ_REPLY])
        self.assertTrue(line.sent[0][0] >= 302_005)

    def test_polls_every_50_ms_among_steps_of_20_ms(self):
        line = Line()
        line.step_us = lambda: 20_000
        for phase_us in range(0, 20_000, 1000):
            line.transmit(READ, after_us=50_000 + phase_us)
            end_us = line.free_us
            self.assertEqual(line.run(), [READ_REPLY])
            self.assertTrue(line.sent[0][0] - end_us <= 40_000)

    def test_a_stall_that_keeps_only_32_bytes_applies_nothing(self):
        request = framed(b"\x01\x10" + words(0, 123) + b"\xf6" + words(*range(123)))
        for kept in (request[:32], request[:52] + request[-61:]):
            line = Line()
            self.assertEqual((line.exchange(kept), line.registers.writes), ([], []))
            self.assertEqual(line.exchange(request), [framed(request[:6])])


class Pieces(unittest.TestCase):
    def test_a_write_split_anywhere_is_applied_whole_or_not_at_all(self):
        for gap_us, count in ((2000, 1), (16_000, 1), (30_000, 1), (50_000, 0)):
            for split in range(1, 25):
                line = Line()
                line.deliver(WRITE_OF_25_BYTES[:split])
                line.deliver(WRITE_OF_25_BYTES[split:], gap_us)
                self.assertEqual(line.run(), [framed(WRITE_OF_25_BYTES[:6])] * count)
                self.assertEqual(line.registers.writes, [(100, words(*range(8)))] * count)
                self.assertEqual(line.exchange(READ), [READ_REPLY])

    def test_every_byte_16_ms_after_the_last(self):
        unknown = framed("01 41 01 02 03")
        for baud in BAUD_RATES:
            for request, reply in ((READ, READ_REPLY), (unknown, framed("01 C1 01"))):
                line = Line(baud=baud)
                for byte in request:
                    line.deliver(bytes([byte]), 16_000)
                self.assertEqual(line.run(), [reply])

    def test_a_uart_that_hands_over_many_bytes_at_a_time(self):
        request = framed(b"\x01\x10" + words(0, 123) + b"\xf6" + words(*range(123)))
        for baud in BAUD_RATES:
            for piece_bytes in (8, 32, 120):
                line = Line(baud=baud)
                line.transmit(request, piece_bytes=piece_bytes)
                self.assertEqual(line.run(), [framed(request[:6])])


class SharedLine(unittest.TestCase):
    def expect_prompt_reply(self, *frames):
        """The last frame is `READ`. Spaced or glued, it is answered without waiting for a pause."""
        for pieces in (frames, [b"".join(frames)]):
            line = Line()
            for piece in pieces:
                line.deliver(piece)
            end_us = line.free_us
            self.assertEqual(line.run(), [READ_REPLY])
            self.assertTrue(line.sent[0][0] - end_us < 2100, frames)
        return line

    def test_a_neighbours_reply_is_no_error(self):
        line = self.expect_prompt_reply(NEIGHBOURS_READ, NEIGHBOURS_REPLY, READ)
        self.assertEqual([line.counter(0x0B), line.counter(0x0C)], [4, 0])

    def test_neighbours_of_every_public_function(self):
        for request, reply in (
            ("01 00 13 00 13", "01 03 CD 6B 05"),
            ("02 00 C4 00 16", "02 03 AC DB 35"),
            ("03 9C 40 00 01", "03 02 00 01"),
            ("03 9C 40 00 01", "83 02"),
            ("05 00 AC FF 00", "05 00 AC FF 00"),
            ("07", "07 6D"),
            ("08 00 00 A5 37", "08 00 00 A5 37"),
            ("0B", "0B FF FF 01 08"),
            ("0C", "0C 08 00 00 01 08 01 21 20 00"),
            ("0F 00 13 00 0A 02 CD 01", "0F 00 13 00 0A"),
            ("10 00 01 00 02 04 00 0A 01 02", "10 00 01 00 02"),
            ("11", "11 02 01 FF"),
            ("14 07 06 00 04 00 01 00 01", "14 04 03 06 0D FE"),
            ("16 00 04 00 F2 00 25", "16 00 04 00 F2 00 25"),
            ("17 00 03 00 01 00 0E 00 01 02 00 FF", "17 02 00 FE"),
            ("18 04 DE", "18 00 06 00 02 01 B8 12 84"),
        ):
            self.expect_prompt_reply(framed("02 " + request), framed("02 " + reply), READ)

    def test_a_dead_neighbour(self):
        self.expect_prompt_reply(NEIGHBOURS_READ, NEIGHBOURS_READ, framed("03 11"), READ)

    def test_unknown_functions(self):
        frames = framed("02 41 01 02 03"), framed("02 41 F0"), READ
        self.assertEqual(Line().exchange(b"".join(frames)), [READ_REPLY])
        line = Line()
        self.assertEqual(line.exchange(*frames), [READ_REPLY])
        self.assertEqual([line.counter(0x0B), line.counter(0x0C)], [4, 0])

    def test_a_short_reply_glued_to_a_broadcast(self):
        # With the broadcast's zero, the reply's seven bytes also make a request with a good CRC.
        line = Line()
        line.exchange(framed("02 03 00 00 00 01") + framed("02 03 02 12 34") + BROADCAST + READ)
        self.assertEqual(line.registers.writes, [(32, words(7))])

    def test_a_backlog_larger_than_the_buffer(self):
        pair = framed("02 03 00 00 00 7D") + framed(b"\x02\x03\xfa" + READ * 31 + b"ab")
        line = self.expect_prompt_reply(*[pair] * 9, BROADCAST, pair, READ)
        self.assertEqual((line.registers.writes, line.counter(0x0B)), ([(32, words(7))], 23))

    def test_a_stray_byte_at_turnaround(self):
        for stray in (b"\0", b"\xff"):
            self.expect_prompt_reply(stray, READ)
            self.expect_prompt_reply(stray, NEIGHBOURS_READ, stray, NEIGHBOURS_REPLY, stray, READ)
        self.assertEqual(Line().exchange(READ + b"\0"), [READ_REPLY])

    def test_a_request_after_a_frame_that_was_cut_short(self):
        long_reply = framed(b"\x02\x03\xfa" + bytes(range(250)))
        for frame in (long_reply, WRITE_OF_25_BYTES, READ):
            for length in range(1, len(frame)):
                for stall_us in (0, 200_000):
                    line = Line()
                    line.transmit(frame[:length], piece_bytes=32)
                    line.transmit(READ, piece_bytes=4)
                    line.stall(stall_us)
                    self.assertEqual((line.run(), line.registers.writes), ([READ_REPLY], []))

    def test_a_request_after_a_long_burst_of_noise(self):
        for noise in (bytes(2000), b"\xff" * 2000, b"\x01\x03" * 1000, bytes(range(256)) * 8):
            for request, reply in ((READ, READ_REPLY), (framed("01 41"), framed("01 C1 01"))):
                self.assertEqual(Line().exchange(noise, request), [reply])

    def test_a_damaged_request_does_nothing(self):
        line = Line()
        for bit in range(8 * len(WRITE_OF_25_BYTES)):
            damaged = bytearray(WRITE_OF_25_BYTES)
            damaged[bit // 8] ^= 1 << bit % 8
            self.assertEqual(line.exchange(bytes(damaged)), [])
        self.assertEqual((line.registers.writes, line.counter(0x0C)), ([], 200))

    def test_a_frame_of_257_bytes_is_none(self):
        self.assertIsNone(Line().ask(b"\x08\0\0" + b"\x55" * 251))

    def test_only_our_address_is_answered(self):
        for ours in (1, 3, 16, 247):
            line = Line(address=ours)
            answered = [at for at in range(256) if line.ask("03 00 00 00 01", address=at)]
            self.assertEqual(answered, [ours])


class Lookalikes(unittest.TestCase):
    def expect_nothing(self, before, pieces):
        line = Line()
        for frame in before:
            line.deliver(frame)
        for piece in pieces:
            line.deliver(piece, 16_000)
        self.assertEqual((pieces, line.run(), line.registers.writes), (pieces, [], []))
        self.assertEqual(line.exchange(READ), [READ_REPLY])

    def test_inside_a_frame_however_it_is_split(self):
        for payload in (READ, WRITE, BROADCAST):
            for before, frame in carriers(payload):
                start = frame.find(payload)
                for first in range(len(frame)):
                    for second in {first, max(first, start + 8)}:
                        pieces = frame[:first], frame[first:second], frame[second:]
                        self.expect_nothing(before, [piece for piece in pieces if piece])

    def test_inside_a_damaged_frame(self):
        for payload in (READ, BROADCAST):
            for before, frame in carriers(payload)[:5]:
                start = frame.find(payload)
                for at in range(len(frame)):
                    bad = frame[:at] + bytes([frame[at] ^ 0x14]) + frame[at + 1 :]
                    self.expect_nothing(before, [bad])
                    pieces = [bad[:start], bad[start : start + 8], bad[start + 8 :]]
                    self.expect_nothing(before, pieces)

    def test_inside_a_frame_that_follows_noise(self):
        for before, frame in carriers(READ):
            self.expect_nothing([b"\x55\xaa"] + before, [frame])

    def test_at_the_end_of_a_frame_cut_short_with_no_room_for_a_silence(self):
        for before, frame in carriers(READ)[:3]:
            self.expect_nothing(before, [frame[:-4]])

    def test_at_the_start_of_a_loopback(self):
        request = framed(framed("01 08 00 00 12 34") + READ)
        self.assertEqual(Line().exchange(request), [request])


class Echo(unittest.TestCase):
    def test_a_reply_that_equals_its_request_is_heard_once(self):
        line = Line(echo=True)
        for count in (1, 2, 3):
            self.assertEqual(line.exchange(WRITE), [WRITE])
            self.assertEqual(len(line.registers.writes), count)
        self.assertEqual([line.counter(0x0B), line.counter(0x0C)], [4, 0])

    def test_the_echo_of_a_read_is_not_counted(self):
        line = Line(echo=True)
        self.assertEqual(line.exchange(READ), [READ_REPLY])
        self.assertEqual([line.counter(0x0B), line.counter(0x0C)], [2, 0])

    def test_without_echo_a_true_repeat_is_answered(self):
        line = Line()
        self.assertEqual([line.exchange(WRITE), line.exchange(WRITE)], [[WRITE], [WRITE]])

    def test_every_kind_of_reply(self):
        loopback = framed(b"\x01\x08\0\0" + READ * 31)
        for request in (READ, framed("01 03 00 00 00 7D"), framed("01 2B 0E 01 00"), loopback):
            for baud in (1200, 115200):
                self.assertEqual(len(Line(echo=True, baud=baud).exchange(request)), 1)

    def test_an_echo_that_is_glued_damaged_or_behind_noise(self):
        for heard, replies in (
            (WRITE + WRITE, [WRITE]),
            (WRITE + READ, [READ_REPLY]),
            (b"\0" + WRITE, []),
            (b"\x55\x55" + WRITE, []),
            (WRITE + b"\0", []),
            (WRITE[:7] + b"\x55" + WRITE, [WRITE]),
            (READ, [READ_REPLY]),
        ):
            line = Line(echo=True)
            line.loops_back = False
            line.exchange(WRITE)
            self.assertEqual((heard, line.exchange(heard)), (heard, replies))

    def test_an_echo_that_never_came_is_not_awaited(self):
        line = Line(echo=True)
        line.loops_back = False
        line.exchange(WRITE)
        line.deliver(WRITE, after_us=100_000)
        self.assertEqual(line.run(), [WRITE])

    def test_an_unannounced_echo_of_a_read_gets_no_reply(self):
        line = Line()
        line.loops_back = True
        self.assertEqual(line.exchange(READ), [READ_REPLY])
