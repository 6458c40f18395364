"""How long a frame is, by its own header, for every public function of the specification."""

# A request's length is the first number, plus the byte at the second (if that isn't 0).
# The third and fourth give the reply's length likewise.
_READ = (8, 0, 5, 2)
_ECHOED = (8, 0, 8, 0)
_WRITE_MANY = (9, 6, 8, 0)
_REPORT = (4, 0, 5, 2)
_FILE = (5, 2, 5, 2)
SHAPES = {
    1: _READ,
    2: _READ,
    3: _READ,
    4: _READ,
    5: _ECHOED,
    6: _ECHOED,
    7: (4, 0, 5, 0),
    8: _ECHOED,
    11: (4, 0, 8, 0),
    12: _REPORT,
    15: _WRITE_MANY,
    16: _WRITE_MANY,
    17: _REPORT,
    20: _FILE,
    21: _FILE,
    22: (10, 0, 10, 0),
    23: (13, 10, 5, 2),
    24: (6, 0, 6, 3),
    43: (7, 0, 0, 0),
}
_EXCEPTION = (0, 0, 5, 0)


def announced_length(buffer: bytearray, start: int, end: int, as_reply: bool) -> int:
    """The length of the frame that begins `buffer[start:end]`; 0 if its header doesn't tell.

    While the byte count is still to come, this is the least that the length can be.
    """
    function = buffer[start + 1]
    shape = SHAPES.get(function & 0x7F)
    if not shape or (as_reply and not buffer[start]):
        return 0
    if function & 0x80:
        shape = _EXCEPTION
    length = shape[2 * as_reply]
    count_at = shape[2 * as_reply + 1]
    if count_at and start + count_at < end:
        length += buffer[start + count_at]
    return length if length <= 256 else 0
