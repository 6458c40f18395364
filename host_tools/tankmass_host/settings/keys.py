"""Keys that both a site file and a command's options give, with their rules written once.

Importing pydantic takes longer than a plain command may. So these classes check their own ranges,
which is all that parsed options need, and hand the same rules to pydantic when a file is read.
"""

import functools
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any, get_args, get_type_hints


@dataclass(frozen=True, kw_only=True)
class Range:
    """As in `Annotated[float, Range(ge=0, le=90)]`."""

    ge: float | None = None
    gt: float | None = None
    le: float

    def __contains__(self, value: float) -> bool:
        return (
            (self.ge is None or value >= self.ge)
            and (self.gt is None or value > self.gt)
            and value <= self.le
        )

    def __str__(self) -> str:
        lowest = f"from {self.ge:.10g}" if self.gt is None else f"above {self.gt:.10g}, up"
        return f"{lowest} to {self.le:.10g}"

    def __get_pydantic_core_schema__(self, source: type, handler: Any) -> Any:  # noqa: ANN401
        bounds = {name: bound for name, bound in asdict(self).items() if bound is not None}
        return handler(source) | bounds


class KeyRangeError(ValueError):
    def __init__(self, place: tuple[str, ...], value: float, allowed: Range) -> None:
        super().__init__(f"{'.'.join(place)} is {value:.10g}: give a number {allowed}")
        self.place, self.value, self.allowed = place, value, allowed


class Keys:
    """Its annotations are the keys. Only those that were given are in an instance's `vars`."""

    def __init__(self, **values: Any) -> None:  # noqa: ANN401
        """The values have the right types already. A dictionary stands for inner keys."""
        for key, value in values.items():
            vars(self)[key] = _checked(key, value, self.annotations()[key])
        self.check()

    def check(self) -> None:
        """Raises ValueError if the keys don't go together."""

    @classmethod
    @functools.cache
    def annotations(cls) -> dict[str, Any]:
        return get_type_hints(cls, include_extras=True)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: type, handler: Any) -> Any:  # noqa: ANN401
        from tankmass_host.settings.section import keys_schema

        return keys_schema(cls, handler)


def _checked(key: str, value: Any, annotation: object) -> object:  # noqa: ANN401
    for part in parts_of(annotation) if value is not None else ():
        if isinstance(part, Range) and value not in part:
            raise KeyRangeError((key,), value, part)
        if isinstance(value, dict) and isinstance(part, type) and issubclass(part, Keys):
            try:
                return part(**value)
            except KeyRangeError as error:
                raise KeyRangeError((key, *error.place), error.value, error.allowed) from None
    return value


def parts_of(annotation: object) -> Iterator[object]:
    """An annotation, and all that is nested in it."""
    yield annotation
    for argument in get_args(annotation):
        yield from parts_of(argument)


def fixed(value: float, decimals: int) -> int:
    """`value` as a whole number of 10**-decimals, exactly as it was typed."""
    return round(Decimal(repr(value)).scaleb(decimals))
