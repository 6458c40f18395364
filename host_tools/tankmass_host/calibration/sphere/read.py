"""Reads a survey file, and names each fault by its station and key."""

import re
import tomllib
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tankmass_host.calibration.labels import one_line
from tankmass_host.calibration.sphere.checks import METHOD
from tankmass_host.calibration.sphere.spellings import quote_readings
from tankmass_host.calibration.sphere.survey import Protocol, Station, Survey, Tank
from tankmass_host.errors import RefusalError
from tankmass_host.settings.section import Section
from tankmass_host.sheets.text import read_text

MAX_BYTES = 2**18
_MAX_FAULTS = 10
_SECTIONS: dict[str, type[Section]] = {"tank": Tank, "station": Station, "protocol": Protocol}
_SEE_BLANK = "`tankmass sphere --blank FILE` writes a survey to fill in"


def read_survey(path: Path) -> Survey:
    text = read_text(path, MAX_BYTES).replace("\N{NO-BREAK SPACE}", " ")
    try:
        content = tomllib.loads(quote_readings(text))
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = ": " + repr(text.split("\n")[int(found[1]) - 1][:80]) if found else ""
        raise RefusalError(
            f"{path} is not a survey in TOML: {error}{line}. {_SEE_BLANK}"
        ) from error
    except (RecursionError, ValueError) as error:
        raise RefusalError(f"{path} is not a survey in TOML. {_SEE_BLANK}") from error
    if not isinstance(content.get("tank"), dict):
        raise RefusalError(f"{path} is not a survey: it has no [tank] section. {_SEE_BLANK}")
    try:
        return Survey.model_validate(content)
    except ValidationError as error:
        faults = [f"{_place(fault)}: {_cause(fault)}" for fault in error.errors()[:_MAX_FAULTS]]
        raise RefusalError("\n".join(map(one_line, faults))) from error


def _place(fault: ErrorDetails) -> str:
    match fault["loc"]:
        case ("station", int(index), key, *_):
            return f"station {index + 1}, {key}"
        case (section, str(key), *_):
            return f"[{section}] {key}"
    return f"[{fault['loc'][0]}]"


def _cause(fault: ErrorDetails) -> str:
    match fault["type"]:
        case "missing":
            return f"missing; the protocol needs it ({METHOD}, annex Б)"
        case "extra_forbidden":
            section = _SECTIONS.get(str(fault["loc"][0]))
            return f"unknown; use {', '.join(section.model_fields if section else _SECTIONS)}"
        case "too_long":
            return f"more than {fault['ctx']['max_length']} entries"
        case "value_error":
            return f"{fault['input']!r:.60} {fault['ctx']['error']}"
    return f"{fault['msg'].removeprefix('Input ')}, and is {fault['input']!r:.60}"
