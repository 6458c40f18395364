"""Keeps a real-time simulator running beside the caller."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tankmass_host.simulator.realtime import Simulator


@contextmanager
def running(simulator: Simulator) -> Iterator[Simulator]:
    stop = threading.Event()

    def run() -> None:
        while not stop.is_set():
            simulator.run_for(0.1)

    with simulator:
        thread = threading.Thread(target=run, name="simulator")
        thread.start()
        try:
            yield simulator
        finally:
            stop.set()
            thread.join()
