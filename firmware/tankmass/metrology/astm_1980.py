"""ASTM D1250-80 (API 2540), tables 53, 54, 59 and 60. They have no pressure correction."""

from tankmass.metrology.correction import Correction

_FUEL_OILS = (186.9696, 0.4862, 0)

# The limits of density at 15 °C, and K0, K1, K2 of each group. A limit that ends in 1 follows a
# density that still belongs to the group below.
_PRODUCTS = {
    "crude": ((610_500_000, 1_075_000_001), ((613.9723, 0, 0),)),
    "refined": (
        (653_000_000, 770_500_000, 787_500_001, 839_000_000, 1_075_000_001),
        ((346.4228, 0.4388, 0), (2680.3206, 0, -0.00336312), (594.5418, 0, 0), _FUEL_OILS),
    ),
    "fuel-oil": ((839_000_000, 1_075_000_001), (_FUEL_OILS,)),
    "lubricant": ((800_000_000, 1_164_000_001), ((0, 0.6278, 0),)),
}


class Astm1980(Correction):
    coldest_c = -40  # the tables stop at -18 °C; Measurement Canada prints them down to here

    def hottest_for(self, group: int, reference_mg_m3: int) -> float:
        if reference_mg_m3 < 778_000_000:
            return 95
        return 125 if reference_mg_m3 <= 824_000_000 else 150


def correction(product: str) -> Correction:
    return Astm1980(*_PRODUCTS[product])
