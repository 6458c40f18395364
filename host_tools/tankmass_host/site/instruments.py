"""The `[[bus]]` and `[[instrument]]` sections."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from tankmass_host.errors import RefusalError
from tankmass_host.site.device import Baud, Parity
from tankmass_host.site.names import Identifier
from tankmass_host.site.pins import BusPins, InstrumentPins
from tankmass_host.site.profiles import Profile, load_profile


class Bus(BusPins):
    name: Identifier
    protocol: Literal["modbus"] = "modbus"
    baud: Baud = 9600
    parity: Parity = "none"
    stop_bits: Literal[1, 2] = 1

    def driver(self) -> str:
        """The module in `tankmass.instruments` that runs it."""
        return "modbus_bus"

    def usual_age_s(self) -> float:
        return 3

    def settings(self) -> dict[str, Any]:
        return self.model_dump(exclude={"protocol"}) | {"driver": self.driver()}


class Instrument(InstrumentPins):
    name: Identifier
    profile: str
    bus: Identifier
    address: Annotated[int, Field(ge=1, le=247)]
    timeout_ms: Annotated[int, Field(ge=10, le=5000)] = 150

    def load_profile(self, folder: Path) -> Profile:
        return load_profile(self.profile, folder)

    def quantity(self, channel: str, folder: Path) -> str:
        channels = self.load_profile(folder).channel
        if channel not in channels:
            raise RefusalError(
                f"{self.name} has no channel {channel}; it has {', '.join(channels)}"
            )
        return channels[channel].quantity()

    def settings(self, channels: Iterable[str], folder: Path) -> dict[str, Any]:
        """What the driver needs in order to read these channels."""
        reads = self.load_profile(folder).reads(channels)
        return self.model_dump(exclude={"profile"}) | {"reads": reads}
