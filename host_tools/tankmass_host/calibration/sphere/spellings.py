"""A survey's values as people type them: decimal commas, degrees-minutes-seconds, dates."""

import datetime
import json
import re

from tankmass_host.calibration.dates import parse_date, slashes_put_month_first
from tankmass_host.sheets.numbers import parse_number

_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"""([-−]?)\s*{_PART}\s*[°º˚d:\s-]\s*
    (?:{_PART}\s*(?:['′’‘´m:\s-]|$)\s*)?
    (?:{_PART}\s*(?:["″”“s]|['′’]{{2}})?)?""",
    re.VERBOSE,
)
_READINGS = re.compile(
    r"^([ \t]*\w+_(?:mm|c|mpa|deg)[ \t]*=[ \t]*)\[((?:[^\[\]#]|#[^\n]*\n)*+)\]", re.MULTILINE
)
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(\d{1,3}(?=,\d)|\d+(?=,\d\d?\b)),(?=\d++(?!\.|,\d))")


def quote_readings(text: str) -> str:
    """Rewrite lists such as [15,9; 16,1] or [40°32'24", 40°32'26"] as lists of TOML strings.

    This can't wait for a syntax error: [18,5, 19,0] is valid TOML, for four whole numbers.
    """
    return _READINGS.sub(_quote_list, text)


def _quote_list(found: re.Match[str]) -> str:
    body = re.sub(r"#.*", "", found[2])
    if re.search(r"""(^|[,;])\s*["']""", body):
        return found[1] + "[" + body.replace(";", ",") + "]"
    if ";" in body:
        items = body.split(";")
    elif re.search(r",\s+\S", body):
        items = _DECIMAL_COMMA.sub(r"\1.", body).split(",")
    else:
        items = body.split(",")
    quoted = [json.dumps(item.strip(), ensure_ascii=False) for item in items if item.strip()]
    return found[1] + "[" + ", ".join(quoted) + "\n" * body.count("\n") + "]"


def as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def to_number(value: object) -> object:
    if not isinstance(value, str):
        return value
    number = parse_number(value.replace("_", ""), mark="." if "." in value else ",")
    if number is None:
        raise ValueError("is not a number")
    return float(number)


def to_angle_deg(value: object) -> object:
    found = _SEXAGESIMAL.fullmatch(value.strip()) if isinstance(value, str) else None
    if not found:
        return to_number(value)
    degrees, minutes, seconds = (float(part.replace(",", ".")) for part in found.groups("0")[1:])
    if minutes >= 60 or seconds >= 60:
        raise ValueError("has 60 or more minutes or seconds")
    if (degrees % 1 and (minutes or seconds)) or (minutes % 1 and seconds):
        raise ValueError("has a fraction before its last part")
    return (-1 if found[1] else 1) * (degrees + minutes / 60 + seconds / 3600)


def to_date(value: object) -> object:
    if isinstance(value, datetime.datetime):
        return value.date()
    if not isinstance(value, str):
        return value
    if not value:
        return None
    month_first = slashes_put_month_first([value])
    day = None if month_first is None else parse_date(value, month_first=month_first)
    if day is None:
        raise ValueError("is not a clear date: write it as year-month-day")
    return day
