"""A site file: one device, its instruments and its tanks."""

from collections import Counter
from typing import Annotated, Self

from pydantic import Field, model_validator

from tankmass.storage.layout import MAX_TANKS
from tankmass_host.settings.section import Section
from tankmass_host.site.alarms import Alarms, Output, Transfers
from tankmass_host.site.device import DeviceSection
from tankmass_host.site.instruments import Bus, Instrument
from tankmass_host.site.names import Title
from tankmass_host.site.sources import Sources
from tankmass_host.site.table_source import TableSource

MAX_BUSES = 8
MAX_INSTRUMENTS = 64
MAX_OUTPUTS = 8


class Tank(TableSource, Sources):
    name: Title
    alarms: Alarms = Alarms()
    transfers: Transfers = Transfers()

    @model_validator(mode="after")
    def _check_alarms(self) -> Self:
        if self.alarms.water_mm is not None and self.water is None:
            raise ValueError("alarms.water_mm needs a water level, as in water = { from = ... }")
        return self

    def warnings(self, table_top_mm: float) -> list[str]:
        dry = [
            f"the thermometer at {each.height_mm:g} mm is above the table's top at "
            f"{table_top_mm:g} mm, so it will never count: check its height_mm"
            for each in self.thermometers
            if each.height_mm is not None and each.height_mm > table_top_mm
        ]
        return self.alarms.warnings(table_top_mm) + dry


class Site(Section):
    device: DeviceSection
    tank: Annotated[list[Tank], Field(min_length=1, max_length=MAX_TANKS)]
    bus: Annotated[list[Bus], Field(max_length=MAX_BUSES)] = []
    instrument: Annotated[list[Instrument], Field(max_length=MAX_INSTRUMENTS)] = []
    output: Annotated[list[Output], Field(max_length=MAX_OUTPUTS)] = []

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for kind in ("tank", "bus", "instrument"):
            for name, count in Counter(each.name for each in getattr(self, kind)).items():
                if count > 1:
                    raise ValueError(f"{count} of [[{kind}]] have the name {name}")
        buses = [bus.name for bus in self.bus]
        taken: dict[tuple[str, object], str] = {}
        for instrument in self.instrument:
            if instrument.bus not in buses:
                raise ValueError(
                    f"instrument {instrument.name}, bus: no [[bus]] is named {instrument.bus}; "
                    f"the site has {', '.join(buses) or 'none'}"
                )
            for place in instrument.places():
                if other := taken.get((instrument.bus, place)):
                    raise ValueError(
                        f"instruments {other} and {instrument.name} have {place} on one bus"
                    )
                taken[instrument.bus, place] = instrument.name
        return self
