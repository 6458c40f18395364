"""The options that the meters and the scales share: ballast and the allowed errors."""

from dataclasses import asdict, dataclass
from typing import Annotated

import typer

from tankmass.metrology.error_limits import Errors
from tankmass.metrology.lots import Lot
from tankmass_host.calculations import typed
from tankmass_host.cli.calculation_options import (
    BallastOptions,
    ErrorOption,
    assignments,
    refusing_options,
)

MeterErrorOption = Annotated[float, typer.Option(help="The meter's certified limit of error.")]
SaltsDensityOption = Annotated[
    float | None, typer.Option(help="With --salts-mg-l: the standard density, kg/m³.")
]


@dataclass(frozen=True)
class LotOptions:
    error: ErrorOption = None
    allowed_pct: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="GROSS NET", help="The allowed errors, if not those of GOST R 8.595."),
    ] = None

    def errors(self) -> Errors:
        from tankmass_host.calculations import measuring

        with refusing_options("errors"):
            section = measuring.Errors(**assignments(self.error, measuring.Errors, "--error"))
        return Errors(section.settings())

    def allowed(self, usual_pct: tuple[float, float]) -> tuple[float, float]:
        gross, net = (
            typed.checked(limit, "--allowed-pct", 0, 100) for limit in self.allowed_pct or usual_pct
        )
        return gross, net

    def deduct(self, lot: Lot, ballast: BallastOptions, standard_kg_m3: float | None) -> None:
        from tankmass_host.calculations.measuring import Ballast

        with refusing_options():
            shares = Ballast(**asdict(ballast)).entries()
        standard_mg_m3 = 1  # only the salts need it
        if standard_kg_m3 is not None:
            standard_mg_m3 = typed.spot_density_mg_m3(standard_kg_m3, "--density")
        elif shares["salts_ug_l"]:
            raise typer.BadParameter("--salts-mg-l needs --density")
        error_ppm = self.errors().ballast_ppm
        lot.deduct_ballast(**shares, standard_mg_m3=standard_mg_m3, error_ppm=error_ppm)
