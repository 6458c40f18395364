"""What a calculation hands to its command."""

from dataclasses import dataclass, field

from tankmass.metrology.steps import Step
from tankmass_host.reports.language import Remark

WITHIN = Remark(
    "The error limit is within the allowed error.", "Погрешность не превышает допускаемую."
)
ABOVE = Remark(
    "The error limit is ABOVE the allowed error: this mass is too coarse to invoice from.",
    "Погрешность ВЫШЕ допускаемой: результат непригоден для учётных операций.",
)
NO_LIMIT = Remark(
    "A mass of zero has no relative error.", "У нулевой массы нет относительной погрешности."
)


@dataclass
class Result:
    values: dict[str, object]  # the JSON
    summary: list[Step]  # the same for people, rounded
    steps: list[Step] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)


def verdict(error_pct: float | None, within_limit: bool) -> Remark:
    if error_pct is None:
        return NO_LIMIT
    return WITHIN if within_limit else ABOVE


def summary(*lines: tuple[str, float | None, str]) -> list[Step]:
    """Those of the (name, value, unit) that have a value, to three decimals."""
    return [(name, round(value, 3), unit, "") for name, value, unit in lines if value is not None]
