"""A metered or weighed lot as a command's result."""

from tankmass.metrology.lots import Lot
from tankmass_host.calculations.result import Result, summary, verdict


def lot_result(lot: Lot, base_c: int = 15) -> Result:
    values: dict[str, object] = {
        "gross_kg": lot.gross_kg,
        "net_kg": lot.net_kg,
        "error_pct": lot.error_pct,
        "net_error_pct": lot.net_error_pct,
        "allowed_error_pct": lot.allowed_error_pct,
        "within_limit": lot.within_limit(),
    }
    if lot.standard_l is not None:
        values["standard_l"] = lot.standard_l
    lines = summary(
        (f"volume{base_c}", lot.standard_l, "L"),
        ("gross_mass", lot.gross_kg, "kg"),
        ("net_mass", lot.net_kg, "kg"),
        ("error", lot.error_pct, "%"),
        ("allowed_error", lot.allowed_error_pct, "%"),
        ("net_error", lot.net_error_pct if lot.net_error_pct != lot.error_pct else None, "%"),
    )
    return Result(values, lines, lot.steps, [verdict(lot.error_pct, lot.within_limit())])
