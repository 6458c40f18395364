"""The options that the commands on typed readings share, and how their results are shown."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from tankmass_host.calculations.corrections import Product, Standard
from tankmass_host.calculations.result import Result
from tankmass_host.calculations.steps import steps_json, steps_text
from tankmass_host.cli.output import JsonOption, print_json
from tankmass_host.errors import RefusalError
from tankmass_host.reports.language import Language

if TYPE_CHECKING:
    from tankmass_host.settings.keys import Keys

ProductOption = Annotated[Product, typer.Option(help="What the liquid is.")]
StandardOption = Annotated[
    Standard, typer.Option(help="The density correction. LPG is always by API MPMS 11.2.4.")
]
BaseOption = Annotated[Literal[15, 20], typer.Option(help="The base temperature, °C.")]
HydrometerOption = Annotated[
    Literal[15, 20] | None,
    typer.Option(help="The density is the reading of a glass hydrometer graduated at this °C."),
]
InAirOption = Annotated[
    Literal["table-56", "api-11.5"] | None, typer.Option(help="Also give the weight in air.")
]
DensityOption = Annotated[float, typer.Option(help="The measured density, kg/m³.")]
AtOption = Annotated[float, typer.Option(help="The temperature at which it was measured.")]
AtPressureOption = Annotated[float, typer.Option(help="The gauge pressure of that measurement.")]
LinearOption = Annotated[
    bool, typer.Option("--linear", help="Use the linear form of GOST R 8.595: (9), (10) or (16).")
]
ErrorOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUE",
        help="A limit of error, by its key in a site's errors: level_mm=3, table_pct=0.1, "
        "temp_c=0.2, density_kg_m3=0.3, water_pct=0.1 and so on. Repeatable.",
    ),
]
LimitOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUE",
        help="An allowed error, by its key in a site's limits: threshold_t=200, "
        "large_gross_pct=0.5 and so on. Repeatable.",
    ),
]

# An option is named by a site's key, with dashes. These two alone are shorter.
_SHORT_OPTIONS = {"kg_m3": "--density", "gravity_m_s2": "--gravity"}


@dataclass(frozen=True)
class Display:
    steps: Annotated[
        bool, typer.Option("--steps", help="Show each step with its formula's number.")
    ] = False
    language: Annotated[Language, typer.Option(help="The result's language.")] = Language.ENGLISH
    as_json: JsonOption = False

    def show(self, result: Result) -> None:
        if self.as_json:
            print_json(result.values | ({"steps": steps_json(result.steps)} if self.steps else {}))
            return
        if self.steps and result.steps:
            print(steps_text(result.steps, self.language), end="\n\n")
        print(steps_text(result.summary, self.language))
        for remark in result.remarks:
            print(self.language.choose(*remark))


@dataclass(frozen=True)
class BallastOptions:
    water_pct: Annotated[float, typer.Option(help="Water in the product, by mass.")] = 0
    solids_pct: Annotated[float, typer.Option(help="Solids in the product, by mass.")] = 0
    salts_mg_l: Annotated[float, typer.Option(help="Chloride salts in the product.")] = 0


def assignments(texts: list[str] | None, section: "type[Keys]", option: str) -> dict[str, Any]:
    """The values of a repeatable KEY=VALUE option, whose keys are those of a site's section."""
    values = {}
    for text in texts or []:
        key, _, number = text.partition("=")
        if key not in section.annotations():
            keys = ", ".join(section.annotations())
            raise typer.BadParameter(f"{key!r} is not one of {keys}", param_hint=option)
        try:
            values[key] = float(number)
        except ValueError:
            values[key] = math.nan
        if not math.isfinite(values[key]):
            raise typer.BadParameter(f"write {key}=NUMBER, with a decimal point", param_hint=option)
    return values


def option_for(*place: str) -> str:
    """The option that gives a site's key, such as ("ballast", "water_pct")."""
    if place[0] in ("errors", "limits"):
        return f"--{place[0].removesuffix('s')} {place[-1]}"
    name = "_".join(place) if place[0] == "roof" else place[-1]
    return _SHORT_OPTIONS.get(name, "--" + name.replace("_", "-"))


@contextmanager
def refusing_options(*section: str) -> Iterator[None]:
    """Say of an option what a site says of the same key. `section` is where those keys are."""
    from tankmass_host.settings.keys import KeyRangeError

    try:
        yield
    except KeyRangeError as error:
        option = option_for(*section, *error.place)
        raise RefusalError(str(KeyRangeError((option,), error.value, error.allowed))) from error
    except ValueError as error:
        raise RefusalError(str(error)) from error
