"""The server against published frames, and against whatever Hypothesis can think of."""

import json

from hypothesis import given, settings
from hypothesis import strategies as st

from device.modbus_line import READ, Line, framed
from support import needs

FUNCTIONS = st.sampled_from([3, 4, 6, 8, 16, 17, 20, 21, 23, 43]) | st.integers(0, 255)
DATA = st.lists(st.sampled_from([0, 0, 0, 1, 2, 4, 6, 7, 9, 14, 255]), max_size=20).map(bytes)
FRAMES = st.builds(
    lambda address, function, data: framed(bytes([address, function]) + data),
    st.sampled_from([0, 1, 2]),
    FUNCTIONS,
    DATA | st.binary(min_size=240, max_size=260),
)
GAPS_US = st.sampled_from([0, 500, 3000, 16_000, 100_000])


def test_published_frames_of_other_devices_are_no_errors():
    entries = json.loads(needs.shared_file("reference/frames.json").read_text())
    frames = [
        bytes.fromhex(entry["hex"])
        for entry in entries
        if "modbus" in entry["protocol"] and entry["checksum"] == "verified"
    ]
    line = Line(address=99)
    assert len(frames) > 10
    assert line.exchange(b"".join(frames)) == []
    assert [line.counter(0x0B), line.counter(0x0C)] == [len(frames) + 1, 0]


@settings(max_examples=300)
@given(st.lists(st.tuples(FRAMES | DATA | st.binary(max_size=600), GAPS_US)), st.booleans())
def test_no_bytes_bring_a_malformed_reply_or_leave_the_server_deaf(pieces, echo):
    line = Line(echo=echo)
    line.loops_back = False
    for piece, gap_us in pieces:
        line.deliver(piece, gap_us)
    for reply in line.run():
        assert 5 <= len(reply) <= 256
        assert reply == framed(b"\x01" + reply[1:-2])
    line.ask("08 00 01 00 00")  # the bytes may have asked for listen-only mode
    assert line.exchange(READ) == [framed(b"\x01\x04\x04" + line.registers.blocks[0][:4])]
    assert [len(block) for block in line.registers.blocks] == [800, 512]
