"""Water, solids and salts: GOST R 8.595 (20), (21) and the VEKTOR method's (15)."""


def salts_share(salts_ug_l: int, standard_mg_m3: int) -> float:
    return salts_ug_l / standard_mg_m3


def ballast_share(water_ppm: int, solids_ppm: int, salts_ug_l: int, standard_mg_m3: int) -> float:
    """The ballast's share of the gross mass."""
    return (water_ppm + solids_ppm) / 1e6 + salts_share(salts_ug_l, standard_mg_m3)
