"""Every reproducible value of the shared collection, to its printed digits."""

import json

import pytest

from support import needs
from tankmass.metrology import api_2004, api_lpg, api_shell, water
from tankmass.metrology.api_special import SpecialLiquid
from tankmass.metrology.correction import Liquid, OutOfRangeError
from tankmass.metrology.hydrometer import glass_excess
from tankmass.metrology.in_air import buoyancy_excess
from tankmass.metrology.linear_form import compressibility_per_mpa
from tankmass.metrology.printed_tables import (
    group_of,
    newton_density60_kg_m3,
    printed_tables,
    to_step,
)
from tankmass.metrology.roof import Roof
from tankmass_host.calculations.corrections import Chosen
from tankmass_host.calibration.tanker.statistics import student_t

PRODUCTS = {"crude": "crude", "products": "refined", "lube": "lubricant"}
MPA_PER = {"p_psig": 0.006894757, "p_gauge_bar": 0.1, "p_gauge_kPa": 0.001, "p_gauge_MPa": 1}
WATER_60F = 999.016


def micro(value):
    return round(value * 1e6)


def celsius(given):
    return given["t_C"] if "t_C" in given else (given["t_F"] - 32) / 1.8


def megapascals(given):
    return sum(given[key] * factor for key, factor in MPA_PER.items() if key in given)


def correction_for(standard, given):
    if "alpha60_per_F" in given:
        return SpecialLiquid(given["alpha60_per_F"] * 1.8)
    return Chosen(PRODUCTS[given["commodity"]], standard).correction


def api_inverse(correction, observed, temp_c, mpa):
    """By the standard's own iteration, whose last digits it prints. Ours must agree with it."""
    ours = correction.identify(micro(observed), micro(temp_c), mpa).reference_mg_m3 / 1e6
    density60 = newton_density60_kg_m3(correction, observed, temp_c, mpa)
    assert ours == pytest.approx(density60, abs=5e-6)
    return density60


def api(_, given):
    if "alpha60_per_C" in given:
        given = given | {"alpha60_per_F": given["alpha60_per_C"] / 1.8, "rho60_kg_m3": 900}
    correction = correction_for("api-2004", given)
    temp_c, mpa, base_c = celsius(given), megapascals(given), given.get("t_base_C")
    correction.check(micro(temp_c), mpa, correction.hottest_c)
    if "reading_kg_m3" in given:
        observed = given["reading_kg_m3"] * (1 + glass_excess(15, temp_c, iso=True))
        density60, base_c = api_inverse(correction, observed, temp_c, 0), 15
    elif "rho_obs_kg_m3" in given:
        density60 = api_inverse(correction, given["rho_obs_kg_m3"], temp_c, mpa)
    elif "rho_base_kg_m3" in given:
        density60 = api_inverse(correction, given["rho_base_kg_m3"], base_c, 0)
    else:
        density60 = given.get("rho60_kg_m3") or 141.5 * WATER_60F / (given["api60_degAPI"] + 131.5)

    group = group_of(correction, density60 * 1e6)

    def factor(at_c, at_mpa):
        return 1 + correction.excess(group, density60 * 1e6, at_c, at_mpa)

    to_base = factor(base_c, 0) if base_c else 1
    shifted = correction.shifted_kg_m3(group, density60)
    per_psi = api_2004.compressibility(shifted, api_2004.temp_1968_f(temp_c))
    return {
        "t68_F": api_2004.temp_1968_f(temp_c),
        "rho60_kg_m3": density60,
        "rho_star_kg_m3": shifted,
        "rho_base_kg_m3": density60 * to_base,
        "alpha60_per_F": correction.coefficient(group, shifted),
        "ctl": factor(temp_c, 0) / to_base,
        "cpl": factor(temp_c, mpa) / factor(temp_c, 0),
        "ctpl_rounded": factor(temp_c, mpa) / to_base,
        "fp_per_psi_x1e5": per_psi,
        "fp_per_kPa_x1e5": per_psi / 6.894757,
        "fp_per_bar_x1e5": per_psi / 0.06894757,
    }


def tables(correction, given):
    printed, base = printed_tables(correction), micro(given.get("t_base_C", 15))
    temp = micro(given["t_C"])
    if "rho_obs_kg_m3" not in given:
        density = micro(given.get("rho_base_kg_m3") or given["rho15_kg_m3"])
        return dict.fromkeys(("ctl", "vcf"), printed.factor(density, base, temp, 0))
    density = printed.density(micro(given["rho_obs_kg_m3"]))
    return {"rho_base_kg_m3": printed.base_density_mg_m3(density, temp, 0, base) / 1e6}


def tp27(method, given):
    correction = api_lpg.correction("lpg")
    if "t_C" in given:
        return tables(correction, given)
    temp_c = (to_step(micro(given["t_F"]), 100_000) / 1e6 - 32) / 1.8
    relative = given.get("rel_density_obs") or given["rel_density_60F"]
    density = to_step(micro(relative), 100) * WATER_60F
    if method == "tp27_23E":
        liquid = correction.identify(round(density), micro(temp_c))
        return {"rel_density_60F": liquid.reference_mg_m3 / 1e6 / WATER_60F}
    group = group_of(correction, round(density))
    Liquid(correction, group, round(density)).density_mg_m3(micro(temp_c))  # refuses, or not
    return {"ctl": 1 + correction.excess(group, density, temp_c, 0)}


def astm(method, given):
    product = {"A": "crude", "B": "refined", "D": "lubricant"}[method[-1]]
    correction = Chosen(product, "astm-1980").correction
    if "rho15_kg_m3" in given:
        return tables(correction, given)
    base_c = 20 if "59" in method else 15
    reading = given.get("reading_kg_m3") or given["rho_obs_kg_m3"]
    observed = reading * (1 + glass_excess(base_c, given["t_C"], iso=True))
    liquid = correction.identify(micro(observed), micro(given["t_C"]))
    return {f"rho{base_c}_kg_m3": liquid.density_mg_m3(micro(base_c)) / 1e6}


def r50(_, given):
    temp = micro(given["t_C"])
    correction = correction_for("gost", given)
    liquid = correction.identify(micro(given["rho_obs_kg_m3"]), temp, megapascals(given))
    if "t_target_C" not in given:
        return {"gamma_per_MPa_x1e3": 1000 * compressibility_per_mpa(liquid, temp)}
    target = liquid.density_mg_m3(micro(given["t_target_C"]), given["p_target_MPa"])
    return {"rho_kg_m3": target / 1e6}


def api12(method, given):
    if method == "api12_roof_correction":
        # Pounds and barrels stand in for kilograms and cubic metres.
        roof = Roof(given["roof_weight_lb"] * 1000, 0, 0, 1)
        return {
            "roof_volume_bbl": roof.afloat_ml(micro(given["density60_lb_bbl"] * given["ctl"])) / 1e6
        }
    shell = api_shell.shell_temperature(given["t_liquid_F"], given["t_ambient_F"])
    factor = api_shell.shell_factor(given["alpha_per_F"], shell, given["t_table_F"])
    return {"t_shell_F": shell, "ctsh": factor}


def pure_water(method, given):
    formula = water.tanaka_kg_m3 if method == "water_tanaka" else water.patterson_morris_kg_m3
    return {"rho_kg_m3": formula(given["t_C"])}


CALCULATIONS = {
    "api2004": api,
    "tp27": tp27,
    "astm1980": astm,
    "r50": r50,
    "api12": api12,
    "water": pure_water,
    "table56": lambda _, given: {
        "factor": 1 + buoyancy_excess("table-56", micro(given["rho15_kg_m3"]))
    },
    "student": lambda _, given: {"t": student_t(given["degrees_of_freedom"])},
}


def computed(value):
    method = value["method"]
    try:
        results = CALCULATIONS[method.partition("_")[0]](method, value["inputs"])
    except OutOfRangeError:
        return "out_of_range"
    return results.get(value["output"], "accepted")


def is_reproduced(value, result):
    expected, decimals = value["expected"], value["decimals"]
    if isinstance(expected, str) or isinstance(result, str):
        return result == expected
    # Twelve decimals of a density are more digits than a double's arithmetic keeps.
    noise = 2e-11 * abs(expected) if decimals >= 9 else 0
    return abs(result - expected) <= 0.5 * 10**-decimals + noise


@pytest.fixture(scope="module")
def published():
    return json.loads(needs.shared_file("reference/published_values.json").read_text("utf-8"))


def test_all_418_values_come_out(published):
    results = [(value, computed(value)) for value in published if value["reproduced"]]
    missed = [
        (value["method"], value["inputs"], value["output"], value["expected"], result)
        for value, result in results
        if not is_reproduced(value, result)
    ]
    assert len(results) == 418
    assert missed == []


def test_table_56_is_right_at_the_band_edges_that_its_formula_misses(published):
    edges = [v for v in published if v["method"].startswith("table56") and not v["reproduced"]]
    assert edges
    assert all(is_reproduced(value, computed(value)) for value in edges)
