"""A Modbus instrument's register map, as data."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

from tankmass_host.errors import RefusalError
from tankmass_host.site.reading import read_toml
from tankmass_host.site.section import Section

SHIPPED = Path(__file__).parent.parent / "profiles"

# Each unit's quantity, and its size in the core's units.
_UNITS = {"mm": ("length", 1000), "C": ("temperature", 10**6), "bar": ("pressure", 10**8)}
_FORMS = {"int32": ">i", "float32": ">f"}


class Channel(Section):
    address: int
    type: Literal["int32", "float32"]
    unit: Literal["mm", "C", "bar"]
    divide_by: int = 1

    def quantity(self) -> str:
        return _UNITS[self.unit][0]


class Profile(Section):
    title: str
    function: Literal[3, 4]
    channel: dict[str, Channel]

    def reads(self, names: Iterable[str]) -> list[list[Any]]:
        wanted = {name: self.channel[name] for name in names}
        start = min(channel.address for channel in wanted.values())
        end = max(channel.address for channel in wanted.values()) + 2
        fields = [
            [
                name,
                2 * (each.address - start),
                _FORMS[each.type],
                _UNITS[each.unit][1] // each.divide_by,
            ]
            for name, each in wanted.items()
        ]
        return [[self.function, start, end - start, fields]]


def load_profile(name: str, folder: Path) -> Profile:
    """A shipped profile by its name, or the user's own by its file's."""
    if name.endswith(".toml"):
        return read_toml(folder / name, Profile)
    shipped = sorted(path.stem for path in SHIPPED.glob("*.toml"))
    if name not in shipped:
        raise RefusalError(f"no profile is named {name}; use {', '.join(shipped)} or a .toml file")
    return read_toml(SHIPPED / f"{name}.toml", Profile)
