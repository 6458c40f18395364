"""The two languages of the forms, and how each writes numbers and dates."""

import datetime
from enum import StrEnum
from typing import NamedTuple

_NO_BREAK_SPACE = "\u00a0"


class Language(StrEnum):
    ENGLISH = "en"
    RUSSIAN = "ru"

    def choose(self, english: str, russian: str) -> str:
        return russian if self is Language.RUSSIAN else english

    def number(self, value: float | None, decimals: int | None = None) -> str:
        """Without `decimals`, as many as the value has."""
        if value is None:
            return "—"
        digits = f"{value:z,.10g}" if decimals is None else f"{value:z,.{decimals}f}"
        grouped = digits.replace(",", _NO_BREAK_SPACE if abs(value) >= 10_000 else "")
        return grouped.replace("-", "−").replace(".", self.choose(".", ","))

    def error_limit(self, pct: float | None) -> str:
        """To two decimals by way of a register's three, so that a ticket and a page agree."""
        return self.number(pct and (round(1000 * pct) + 5) // 10 / 100, 2)

    def date(self, day: datetime.date) -> str:
        return self.choose(day.isoformat(), f"{day:%d.%m.%Y}")


class Remark(NamedTuple):
    """A warning that the terminal shows in English, and a form in its own language."""

    english: str
    russian: str

    def fill(self, **values: object) -> "Remark":
        """Like `str.format`. A value may itself be a Remark, and floats follow the language."""
        english, russian = (
            text.format_map({name: _spell(value, language) for name, value in values.items()})
            for language, text in zip(Language, self, strict=True)
        )
        return Remark(english, russian)


def _spell(value: object, language: Language) -> str:
    if isinstance(value, Remark):
        return language.choose(*value)
    if isinstance(value, float):
        return f"{value:z.10g}".replace(".", language.choose(".", ","))
    if isinstance(value, list):
        return language.choose(", ", "; ").join(_spell(item, language) for item in value)
    return str(value)
