"""Weight in air: what a balance with steel weights would show for a mass."""

from tankmass.metrology.scaling import divided

# ASTM D1250-80, table 56: where each band of density at 15 °C begins, in 0.1 kg/m³. The factor
# is 0.99775 in the first band, and 0.0001 more in each next one.
_BANDS = (5000, 5192, 5422, 5674, 5951, 6256, 6594, 6971, 7393, 7870, 8412, 9035, 9757, 10605)
_TABLE_END = 11000


def buoyancy_excess(rule: str, density15_mg_m3: int) -> float | None:
    """Weight in air over mass, less 1, by "table-56" or "api-11.5". None outside table 56."""
    if rule == "api-11.5":
        return 0.000149926 - 1_199_407.795 / density15_mg_m3
    density = divided(density15_mg_m3, 100_000)
    if not _BANDS[0] <= density <= _TABLE_END:
        return None
    return (10 * sum(1 for start in _BANDS if start <= density) - 235) / 100_000
