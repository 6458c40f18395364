"""When a board collects its garbage."""

import gc

# MicroPython fills the heap from the bottom and never moves an object. If garbage never reaches the
# top then nothing lasting settles there, and a file, a page or a record always finds a whole block.
_WHOLE_TOP_BYTES = 13_000
_LEAST_GARBAGE_BYTES = 2048


def free_bytes() -> int:
    """Call it after a collection. It also settles how much garbage may gather before another."""
    free = gc.mem_free()
    gc.threshold(max(min(free - _WHOLE_TOP_BYTES, free * 2 // 3), _LEAST_GARBAGE_BYTES))
    return free
