"""The farm's eight tanks on the selected MicroPython: their time, their garbage and their heap."""

import statistics
import tempfile
from collections import defaultdict, namedtuple
from pathlib import Path

from support.farm import TANKS, open_transfers, write_farm
from support.simulator import virtual
from tankmass_host.toolchain.interpreter import pc_word_bytes

Step = namedtuple("Step", "task collection_us live_bytes us bytes wrote")
_SETTLING_S = 5


def record_steps(duration_s):
    """Every step of every task, with a transfer open in each tank."""
    steps = []
    with tempfile.TemporaryDirectory() as folder, virtual(write_farm(Path(folder))) as running:
        simulator, device = running
        simulator.on_step = lambda before, *spent: steps.append(Step(*before, *spent))
        simulator.run_for(_SETTLING_S)
        open_transfers(device)
        simulator.run_for(1)
        steps.clear()
        simulator.run_for(duration_s)
        assert all(tank["gross_kg"] for tank in device.read_tanks())
    return steps


def longest_us(steps):
    """Of the task whose steps are longest. Its slowest 2 % are left out: a PC is interrupted."""
    by_task = defaultdict(list)
    for step in steps:
        by_task[step.task].append(step.us)
    return max(sorted(times)[len(times) * 98 // 100 - 1] for times in by_task.values())


def measure(duration_s=20):
    steps = record_steps(duration_s)
    working = [step for step in steps if not step.wrote]
    figures = {
        "cycle_us": round(sum(step.us for step in working) / duration_s),
        "cycle_alloc_bytes": round(sum(step.bytes for step in working) / duration_s),
        "live_heap_bytes": max(step.live_bytes for step in steps),
        "wait_cycle_us": longest_us(working),
        "wait_collection_us": round(statistics.median(step.collection_us for step in steps)),
        "wait_flash_us": longest_us(step for step in steps if step.wrote),
    }
    print(f"{TANKS} tanks with every feature on, on a {8 * pc_word_bytes()}-bit build")
    labels = (
        "one cycle of all tasks, us",
        "its allocation, bytes",
        "live heap, at most, bytes",
        "a request's longest wait in a cycle, us",
        "in a collection, us",
        "in a flash write, us",
    )
    for label, figure in zip(labels, figures.values(), strict=True):
        print(f"  {label:42}{figure:9}")
    return figures
