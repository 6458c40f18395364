"""When a board collects its garbage."""

import gc

# What one tank's measurement allocates, with its calls' frames. A collection precedes each, and
# with a lower threshold a second would fall inside it.
_LEAST_THRESHOLD_BYTES = 12_000


def free_bytes() -> int:
    """Call it after a collection. It also settles how much garbage may gather before another.

    MicroPython fills the heap from the bottom and never moves an object. If garbage never reaches
    the top then nothing lasting settles there, and a file or a page always finds a whole block.
    """
    free = gc.mem_free()
    gc.threshold(max(free * 2 // 3, _LEAST_THRESHOLD_BYTES))
    return free
