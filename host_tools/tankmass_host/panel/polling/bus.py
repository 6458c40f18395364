"""One bus's schedule. A device that is silent must not make its neighbours stale."""

import itertools
import threading
import time

from tankmass_host.panel.polling.sharing import SharedConnection
from tankmass_host.panel.polling.station import Station

_FAILURES_FORGIVEN = 1  # a lost frame
_CHORES_SHARE = 0.25  # of a round's time, which they get even on a bus that is full


class Bus:
    def __init__(self, connection: SharedConnection, stations: list[Station]) -> None:
        self.connection = connection
        self.stations = stations
        self._rounds = itertools.count()
        self._no_chores = threading.Event()
        self._no_chores.set()

    def poll(self) -> None:
        """One round: each device that answers, and then one of those that don't."""
        round_number = next(self._rounds)
        silent = [each for each in self.stations if each.failures > _FAILURES_FORGIVEN]
        chosen = [each for each in self.stations if each not in silent]
        with self.connection.turn:
            began_s, missed = time.monotonic(), False
            # Those that failed last time go last, and only while no time has been lost.
            for station in sorted(chosen, key=lambda each: each.failures):
                if not (missed and station.failures):
                    station.poll(round_number)
                    missed |= bool(station.failures)
            if silent and not missed:
                silent[round_number % len(silent)].poll(round_number)
        self._no_chores.wait(_CHORES_SHARE * (time.monotonic() - began_s))

    def do_chores(self) -> None:
        """Until there are none, a piece for each device in turn."""
        self._no_chores.clear()
        try:
            while sum(station.do_chore() for station in self.stations):
                pass
        finally:
            self._no_chores.set()
