"""Whether the heap loses ground over a run."""

import statistics

_PARTS = 8
_FREE = "median free heap"
_LEAST_BLOCK = "least largest block"


def courses(free_bytes, largest_block_bytes):
    """Each figure in each eighth of the time."""
    return {
        _FREE: _by_parts(statistics.median_low, free_bytes),
        _LEAST_BLOCK: _by_parts(min, largest_block_bytes),
        "median largest block": _by_parts(statistics.median_low, largest_block_bytes),
    }


def falls(heap, slack_bytes):
    """The largest block is judged by its worst, which is what an allocation can count on.

    Its usual size wanders up and down for hours, with where the open transfers happen to lie.
    """
    free, block, half = heap[_FREE], heap[_LEAST_BLOCK], _PARTS // 2
    pairs = {
        _FREE: (statistics.mean(free[2:half]), statistics.mean(free[-2:])),  # past the warming up
        _LEAST_BLOCK: (min(block[:half]), min(block[half:])),
    }
    return [
        f"the {name} fell from {early} to {late}"
        for name, (early, late) in pairs.items()
        if late < early - slack_bytes
    ]


def _by_parts(figure, values):
    size = len(values) // _PARTS
    return [figure(values[part * size : (part + 1) * size]) for part in range(_PARTS)]
