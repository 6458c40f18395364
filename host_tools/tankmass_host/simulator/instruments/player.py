"""What every simulated instrument has: sensors, and ways to fail."""

import random
from collections.abc import Callable, Mapping
from typing import Literal, Protocol

from tankmass_host.site.instruments import Instrument

Fault = Literal["silent", "garbage", "fault"]

# What arrives after a request: the seconds until each piece, and its bytes.
Arrivals = list[tuple[float, bytes]]


class Player:
    def __init__(
        self,
        instrument: Instrument,
        sensors: Mapping[str, Callable[[], float]],
        randomness: random.Random,
    ) -> None:
        """`sensors` give the channels that a tank uses, in mm, °C and Pa."""
        self.instrument = instrument
        self.fault: Fault | None = None
        self.failed_channels: set[str] = set()  # each reported as the instrument's own fault
        self.errors: dict[str, float] = {}  # added to a channel: the instrument lies
        self._sensors = sensors
        self._random = randomness

    def sensed(self, channel: str) -> float | None:
        """None if the instrument knows that it has no value."""
        failed = self.fault == "fault" or channel in self.failed_channels
        if failed or channel not in self._sensors:
            return None
        return self._sensors[channel]() + self.errors.get(channel, 0)

    def spoil(self, reply: bytes) -> bytes:
        """The reply as it reaches the line."""
        if self.fault == "garbage":
            return self._random.randbytes(self._random.randint(1, len(reply) + 4))
        return b"" if self.fault == "silent" else reply


class Line(Protocol):
    """A serial bus with its instruments."""

    def hear(self, data: bytes) -> Arrivals: ...
