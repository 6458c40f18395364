"""The short way from a sample's density to the volume's: GOST R 8.595 (9), (10) and (16)."""

from tankmass.metrology.correction import Liquid

WIDEST_MICRO_C = 15_000_000  # 5.7.1.5, 5.7.2.5


class TooFarApartError(ValueError):
    """The two temperatures differ by more than the linear forms allow."""


def compressibility_per_mpa(liquid: Liquid, temp_micro_c: int) -> float:
    """γ, for any correction that has one."""
    return 1 - liquid.density_mg_m3(temp_micro_c) / liquid.density_mg_m3(temp_micro_c, 1.0)


def linear_excess(
    liquid: Liquid, sample_micro_c: int, volume_micro_c: int, added_mpa: float = 0.0
) -> float:
    """β·(Tρ - TV) + γ·(PV - Pρ), with β and γ at the sample's temperature."""
    if abs(sample_micro_c - volume_micro_c) > WIDEST_MICRO_C:
        raise TooFarApartError
    excess = liquid.expansion_per_c(sample_micro_c) * (sample_micro_c - volume_micro_c) / 1e6
    if added_mpa:
        excess += compressibility_per_mpa(liquid, sample_micro_c) * added_mpa
    return excess
