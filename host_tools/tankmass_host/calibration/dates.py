"""Dates as people type them, in English or Russian."""

import datetime
import re
from collections.abc import Iterable

from dateutil import parser

YEARS = range(1950, 2200)

_RUSSIAN_MONTHS = "янв фев мар апр ма[йя] июн июл авг сен окт ноя дек"
_SLASHED = re.compile(r"(\d\d?)/(\d\d?)/\d\d")
_SERIAL_DAY = re.compile(r"(\d{5})([.,]\d+)?")
_SERIAL_EPOCH = datetime.date(1899, 12, 30)
# A part that the text lacks is taken from the default, so two defaults then disagree.
_DEFAULTS = (datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 3))


def slashes_put_month_first(texts: Iterable[str]) -> bool | None:
    """What a column's dates such as 01/22/2025 show. None if they could be read either way."""
    pairs = [(int(found[1]), int(found[2])) for found in map(_SLASHED.match, texts) if found]
    if any(first > 12 for first, _ in pairs):
        return False
    if any(second > 12 for _, second in pairs):
        return True
    return None if any(first != second for first, second in pairs) else False


def parse_date(text: str, *, month_first: bool = False) -> datetime.date | None:
    """`month_first` applies only to dates with slashes."""
    if serial := _SERIAL_DAY.fullmatch(text):
        return _SERIAL_EPOCH + datetime.timedelta(days=int(serial[1]))
    text = re.sub(r"[«»]|(?<=\d)\s*г(ода|\.|\b)", " ", text.lower())
    for name, english in zip(_RUSSIAN_MONTHS.split(), parser.parserinfo.MONTHS, strict=True):
        text = re.sub(name + r"[а-я]*\.?", english[0], text)
    year_first = re.match(r"\d{4}", text) is not None
    day_first = not year_first and not (month_first and _SLASHED.match(text))
    try:
        first, second = (
            parser.parse(text, default=default, dayfirst=day_first, ignoretz=True).date()
            for default in _DEFAULTS
        )
    except (ValueError, OverflowError):
        return None
    return first if first == second and first.year in YEARS else None
