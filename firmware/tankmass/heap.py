"""When a board collects its garbage.

MicroPython fills the heap from the bottom and never moves an object. If garbage never reaches the
top then nothing lasting settles there, and a file or a page always finds a whole block.
"""

# MicroPython's `gc` has more than CPython's.
# mypy: disable-error-code="attr-defined"
import gc

# A tank's measurement allocates 14 to 21 KB, with its calls' frames, and a collection precedes
# each. With a lower threshold more than one would fall inside it.
_LEAST_THRESHOLD_BYTES = 14_000

_last_free_bytes = [0]  # until it is first counted, the start's own threshold holds


def collect() -> None:
    gc.collect()
    _relax()


def free_bytes() -> int:
    """Call it after a collection. It also settles how much garbage may gather before another."""
    _last_free_bytes[0] = gc.mem_free()
    _relax()
    return _last_free_bytes[0]


def pack_tightly() -> None:
    """Collect more often until the next `collect`, for work that builds much and keeps it."""
    if _last_free_bytes[0]:
        gc.threshold(_last_free_bytes[0] // 4)


def _relax() -> None:
    if _last_free_bytes[0]:
        gc.threshold(max(_last_free_bytes[0] // 3, _LEAST_THRESHOLD_BYTES))
