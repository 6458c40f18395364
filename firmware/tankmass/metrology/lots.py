"""The methods of GOST R 8.595 that need no tank: meters in a pipe, and scales."""

from tankmass.metrology.ballast import ballast_share
from tankmass.metrology.correction import Liquid
from tankmass.metrology.error_limits import (
    COVERAGE,
    Errors,
    factor_g,
    limit_pct,
    net_limit_pct,
    root_sum_square,
    table_expansion_per_c,
    temperature_pct,
)
from tankmass.metrology.linear_form import compressibility_per_mpa, linear_excess
from tankmass.metrology.scaling import divided, mass_mg, scaled, volume_ml
from tankmass.metrology.steps import Step

# 5.1: the allowed errors of the gross and the net mass, %.
DYNAMIC_PCT = (0.25, 0.35)
UNCOUPLED_PCT = (0.40, 0.50)
IN_MOTION_PCT = (0.50, 0.60)

_AT_15 = 15_000_000


class Lot:
    """A quantity of product with its error limit, and the steps that led to them."""

    def __init__(
        self, gross_mg: int, error_pct: float, allowed_pct: tuple[float, float], steps: list[Step]
    ) -> None:
        self._gross_mg = gross_mg
        self.gross_kg = self.net_kg = divided(gross_mg, 1_000_000)
        self.standard_l: int | None = None  # only a volume meter gives one
        self.error_pct = self.net_error_pct = error_pct
        self.allowed_error_pct, self.allowed_net_error_pct = allowed_pct
        self.steps = steps
        steps.append(("allowed_error", self.allowed_error_pct, "%", "8.595 5.1.1"))

    def within_limit(self) -> bool:
        return (
            self.error_pct <= self.allowed_error_pct
            and self.net_error_pct <= self.allowed_net_error_pct
        )

    def deduct_ballast(
        self, water_ppm: int, solids_ppm: int, salts_ug_l: int, standard_mg_m3: int, error_ppm: int
    ) -> None:
        """(20), (21), (32), (33)."""
        share = ballast_share(water_ppm, solids_ppm, salts_ug_l, standard_mg_m3)
        if not share:
            return
        net_mg = scaled(self._gross_mg, -share)
        self.net_kg = divided(net_mg, 1_000_000)
        is_direct = self.standard_l is None
        gross_term = self.error_pct if is_direct else self.error_pct / COVERAGE
        self.net_error_pct = net_limit_pct(gross_term, error_ppm, share)
        self.steps += [
            ("ballast_share", 100 * share, "%", "8.595 (21)"),
            ("ballast_mass", (self._gross_mg - net_mg) / 1e6, "kg", "8.595 (21)"),
            ("net_mass", net_mg / 1e6, "kg", "8.595 (20)"),
            ("net_error", self.net_error_pct, "%", "8.595 (32)"),
            ("allowed_net_error", self.allowed_net_error_pct, "%", "8.595 5.1.2"),
        ]


def by_mass_meter(gross_mg: int, error_pct: float, allowed_pct: tuple[float, float]) -> Lot:
    steps = [
        ("gross_mass", gross_mg / 1e6, "kg", "8.595 4.2"),
        ("error", error_pct, "%", "8.595 5.8.1"),
    ]
    return Lot(gross_mg, error_pct, allowed_pct, steps)


def by_weighing(
    loaded_mg: int, empty_mg: int, errors_mg: tuple[int, int], allowed_pct: tuple[float, float]
) -> Lot:
    """The two weighings' errors are taken as independent."""
    gross_mg = loaded_mg - empty_mg
    error_pct = 100 * root_sum_square(*errors_mg) / gross_mg
    steps = [
        ("loaded_mass", loaded_mg / 1e6, "kg", ""),
        ("empty_mass", empty_mg / 1e6, "kg", ""),
        ("gross_mass", gross_mg / 1e6, "kg", "8.595 4.4"),
        ("error", error_pct, "%", "8.595 5.8.2"),
    ]
    return Lot(gross_mg, error_pct, allowed_pct, steps)


class VolumeMeter:
    """A metered volume at one temperature and pressure, and a density at another (5.7.1)."""

    def __init__(
        self,
        liquid: Liquid,
        sample: tuple[int, int, float],
        metered: tuple[int, int, float],
        base_micro_c: int,
    ) -> None:
        """`sample` is in mg/m³, µ°C and MPa; `metered` in ml, µ°C and MPa."""
        self.liquid = liquid
        self.sample_mg_m3, self.sample_micro_c, self.sample_mpa = sample
        self.volume_ml, self.temp_micro_c, self.mpa = metered
        self.base_micro_c = base_micro_c
        self.in_meter_mg_m3 = liquid.density_mg_m3(self.temp_micro_c, self.mpa)
        self.standard_mg_m3 = liquid.density_mg_m3(base_micro_c)
        self.error_beta = table_expansion_per_c(self.sample_mg_m3) or liquid.expansion_per_c(
            self.temp_micro_c
        )

    def by_standard_conditions(
        self, meter_pct: float, errors: Errors, allowed_pct: tuple[float, float]
    ) -> Lot:
        """(1) to (8), with (22) and (23)."""
        liquid = self.liquid
        gross_mg = mass_mg(self.volume_ml, self.in_meter_mg_m3)
        density15 = liquid.density_mg_m3(_AT_15)
        sample_unpressed = liquid.density_mg_m3(self.sample_micro_c)
        meter_unpressed = liquid.density_mg_m3(self.temp_micro_c)
        steps = [
            ("sample_ctl", sample_unpressed / density15, "", "8.595 (2), (7)"),
            ("sample_cpl", self.sample_mg_m3 / sample_unpressed, "", "8.595 (2)"),
            ("density15", density15 / 1e6, "kg/m³", "8.595 (2), (7)"),
            ("ctl", meter_unpressed / density15, "", "8.595 (4)"),
            ("cpl", self.in_meter_mg_m3 / meter_unpressed, "", "8.595 (4)"),
            ("volume15", volume_ml(gross_mg, density15) / 1e6, "m³", "8.595 (4)"),
        ]
        if self.base_micro_c != _AT_15:
            steps += [
                ("beta15", liquid.expansion_per_c(_AT_15), "1/°C", "8.595 (3), (8)"),
                ("density20", self.standard_mg_m3 / 1e6, "kg/m³", "8.595 (3), (8)"),
                ("volume20", volume_ml(gross_mg, self.standard_mg_m3) / 1e6, "m³", "8.595 (5)"),
            ]
        g = factor_g(self.error_beta, self.temp_micro_c, self.sample_micro_c)
        steps += [
            ("gross_mass", gross_mg / 1e6, "kg", "8.595 (1), (6)"),
            ("error_beta", self.error_beta, "1/°C", "8.595 A.1"),
            ("factor_g", g, "", "8.595 (23)"),
        ]
        terms = (
            ("meter_term", meter_pct),
            ("density_term", g * 100 * errors.density_mg_m3 / self.sample_mg_m3),
            (
                "density_temp_term",
                g * temperature_pct(self.error_beta, errors.density_temp_micro_c),
            ),
            ("temp_term", temperature_pct(self.error_beta, errors.temp_micro_c)),
            ("computing_term", errors.computing_ppm / 10_000),
        )
        return self._lot(gross_mg, terms, "8.595 (22)", allowed_pct, steps)

    def by_linear_form(
        self, meter_pct: float, errors: Errors, allowed_pct: tuple[float, float]
    ) -> Lot:
        """(9) or (10), with (24) and (25)."""
        liquid, cited = self.liquid, "8.595 (9), (10)"
        added_mpa = self.mpa - self.sample_mpa
        excess = linear_excess(liquid, self.sample_micro_c, self.temp_micro_c, added_mpa)
        gross_mg = mass_mg(self.volume_ml, scaled(self.sample_mg_m3, excess))
        steps = [("beta", liquid.expansion_per_c(self.sample_micro_c), "1/°C", cited)]
        if added_mpa:
            gamma = compressibility_per_mpa(liquid, self.sample_micro_c)
            steps.append(("gamma", gamma, "1/MPa", cited))
        steps += [
            ("linear_factor", 1 + excess, "", cited),
            ("gross_mass", gross_mg / 1e6, "kg", cited),
            ("error_beta", self.error_beta, "1/°C", "8.595 A.1"),
        ]
        both_pct = root_sum_square(
            temperature_pct(self.error_beta, errors.density_temp_micro_c),
            temperature_pct(self.error_beta, errors.temp_micro_c),
        )
        rise_c = (self.sample_micro_c - self.temp_micro_c) / 1e6
        terms = (
            ("meter_term", meter_pct),
            ("density_term", 100 * errors.density_mg_m3 / self.sample_mg_m3),
            ("temperatures_term", both_pct / (1 + self.error_beta * rise_c)),
            ("computing_term", errors.computing_ppm / 10_000),
        )
        return self._lot(gross_mg, terms, "8.595 (24), (25)", allowed_pct, steps)

    def _lot(
        self,
        gross_mg: int,
        terms: tuple[tuple[str, float], ...],
        cited: str,
        allowed_pct: tuple[float, float],
        steps: list[Step],
    ) -> Lot:
        error_pct = limit_pct(*[term for _, term in terms])
        steps += [(name, term, "%", cited) for name, term in terms]
        steps.append(("error", error_pct, "%", cited))
        lot = Lot(gross_mg, error_pct, allowed_pct, steps)
        lot.standard_l = divided(volume_ml(gross_mg, self.standard_mg_m3), 1000)
        return lot
