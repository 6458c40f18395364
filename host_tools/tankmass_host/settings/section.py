"""The base of every section of a settings file."""

from decimal import Decimal

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A misspelt key, a number in quotes and a NaN are errors."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


def fixed(value: float, decimals: int) -> int:
    """`value` as a whole number of 10**-decimals, exactly as it was typed."""
    return round(Decimal(repr(value)).scaleb(decimals))
