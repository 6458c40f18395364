"""The tanker's factor and its statistics, against GOST R 8.822-2013's own numbers."""

import math
import random

import pytest

from support.loadings import ANNEX_LOADING, loading, write_factors, write_journal
from tankmass_host.calibration.tanker.checks import check_factor, factor_remarks
from tankmass_host.calibration.tanker.factor import find_factor
from tankmass_host.calibration.tanker.loadings import read_journal
from tankmass_host.calibration.tanker.oil import ShipReading, identify_oil
from tankmass_host.calibration.tanker.settings import InstrumentErrors, Settings
from tankmass_host.calibration.tanker.statistics import grubbs_limit, reject_outliers, student_t
from tankmass_host.errors import RefusalError

STEADY = [0.9990, 0.9994] * 5


@pytest.fixture
def path(tmp_path):
    return tmp_path / "loadings.csv"


def factor_of(path, **settings):
    return find_factor(read_journal(path).loadings, Settings(**settings))


def test_table_3():
    printed = [1.15, 1.46, 1.67, 1.82, 1.94, 2.03, 2.11, 2.18]
    assert [round(grubbs_limit(n), 2) for n in range(3, 11)] == printed


def test_table_4():
    printed = [3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228]
    assert [round(student_t(degrees), 3) for degrees in range(3, 11)] == printed


def test_beyond_table_3_each_side_still_has_a_risk_of_five_per_cent():
    chance = random.Random(1)
    samples = ([chance.gauss(0, 1) for _ in range(25)] for _ in range(3000))
    assert sum(bool(reject_outliers(s)) for s in samples) / 3000 == pytest.approx(0.1, abs=0.02)


def test_annex_v(path):
    factor = factor_of(write_journal(path, [ANNEX_LOADING]))
    (voyage,) = factor.voyages
    assert voyage.loading.ship.oil.expansion_per_c == pytest.approx(0.000795, abs=1e-6)
    assert voyage.loading.ship.oil.compressibility_per_mpa == pytest.approx(0.000644, abs=1e-6)
    by_formula_4 = 63_704 * (1 - 3 * 12.5e-6 * 13) * (1 + 0.000795 * 2 + 0.000644 * 0.1)
    assert voyage.reduced_m3 == pytest.approx(by_formula_4, abs=0.1)
    assert factor.k == 0.9992
    assert factor.with_other_sign().k == 1.0025
    assert factor.bounds.total_pct is None


@pytest.mark.parametrize(("gauge", "expansion"), [("aluminium", 23e-6), ("radar", 0)])
def test_the_gauge(path, gauge, expansion):
    write_journal(path, [ANNEX_LOADING])
    steel, other = (factor_of(path, gauge=g).voyages[0].reduced_m3 for g in ("steel", gauge))
    assert other / steel == pytest.approx((1 - 13 * (25e-6 + expansion)) / (1 - 13 * 37.5e-6))


def test_the_systematic_bound_by_formula_5(path):
    errors = InstrumentErrors(
        shore_volume_pct=0.1,
        shore_temp_c=0.5,
        pressure_pct=10,
        table_pct=0.2,
        level_mm=2,
        ship_temp_c=1,
    )
    factor = factor_of(write_journal(path, [ANNEX_LOADING]), errors=errors, level_mm=4000)
    on_board = (64_014 / 63_778.3) ** 2 * (0.002**2 * (1 + (310 / 64_014) ** 2) + (2 / 4000) ** 2)
    squares = 0.001**2 + on_board + (0.0007955 * 0.5) ** 2 + 0.0007955**2 + (0.000644 * 0.01) ** 2
    assert factor.bounds.systematic_pct == pytest.approx(110 * math.sqrt(squares), rel=2e-5)
    assert factor.bounds.systematic_sd_pct == pytest.approx(110 * math.sqrt(squares / 3), rel=2e-5)


def test_the_total_bound_by_formula_18(path):
    bounds = factor_of(write_factors(path, [0.994, 1.002] * 5)).bounds
    s = 0.4 / 3 / 0.998
    theta, s_theta = bounds.systematic_pct, bounds.systematic_sd_pct
    assert bounds.random_pct == pytest.approx(2.262 * s, rel=1e-4)
    expected = (2.262 * s + theta) / (s + s_theta) * math.hypot(s, s_theta)
    assert bounds.total_pct == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("factors", "rejected", "k", "verdict"),
    [
        (STEADY, [], 0.9992, "passed"),
        ([1.02, *STEADY, 0.995], [1, 12], 0.9992, "passed"),
        ([*STEADY[:9], 1.005], [10], 0.9992, "provisional"),
        ([0.9992] * 40, [], 0.9992, "passed"),
        ([0.9992, 0.9993], [], 0.9993, "provisional"),
    ],
)
def test_outliers_mean_and_verdict(path, factors, rejected, k, verdict):
    factor = factor_of(write_factors(path, factors))
    assert [voyage.number for voyage in factor.voyages if voyage.rejection] == rejected
    assert (factor.k, factor.verdict) == (k, verdict)


def test_instruments_worse_than_the_tables_fail(path):
    errors = InstrumentErrors(table_pct=0.31)
    assert factor_of(write_factors(path, STEADY), errors=errors).verdict == "failed"


def test_a_new_cargo(path):
    reading = ShipReading(50_400, 400, identify_oil("crude", 860, at_c=15, ship_c=30))
    cargo = factor_of(write_factors(path, STEADY)).correct(reading)
    volume_m3 = 0.9992 * 50_000 * (1 + 37.5e-6 * 10)
    rise = 613.9723 / 860**2 * 15  # R 50.2.076, (1) and (2)
    assert cargo.volume_m3 == pytest.approx(volume_m3, abs=1e-6)
    assert cargo.gross_kg == pytest.approx(
        volume_m3 * 860 * math.exp(-rise * (1 + 0.8 * rise)), abs=1
    )


def test_a_blunder_that_grubbs_cannot_see_is_refused(path):
    with pytest.raises(RefusalError, match=r"row 3 .* K is 6\.2898"):
        check_factor(factor_of(write_factors(path, [0.9992, 6.2898])))


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (loading(1.02), "over 1 %"),
        (loading(1, number=-20_000), "85 % full"),
        (loading(1), "repeat earlier ones"),
    ],
)
def test_doubtful_loadings_warn(path, second, words):
    (remark,) = factor_remarks(factor_of(write_journal(path, [loading(1), second])), None)
    assert words in remark.english
    assert remark.english.endswith(": 2")
