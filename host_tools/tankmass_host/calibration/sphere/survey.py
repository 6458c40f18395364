"""What a survey file holds: the readings of the protocol in annex Б."""

import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from tankmass_host.calibration.labels import MAX_CHARACTERS, one_line
from tankmass_host.calibration.sphere.spellings import as_list, to_angle_deg, to_date, to_number
from tankmass_host.settings.section import Section

MAX_STATIONS = 24
MAX_REPEATS = 12

_Number = BeforeValidator(to_number)
_Listed = BeforeValidator(as_list)
_Repeats = Field(max_length=MAX_REPEATS)
_Text = Annotated[
    str,
    Field(max_length=MAX_CHARACTERS, coerce_numbers_to_str=True, strict=False),
    AfterValidator(one_line),
]
_Date = Annotated[datetime.date | None, BeforeValidator(to_date)]

_Angle = Annotated[float, Field(ge=-360, le=360), BeforeValidator(to_angle_deg)]
_Distance = Annotated[float, Field(ge=500, le=1_000_000), _Number]
_Height = Annotated[float, Field(ge=0, le=100_000), _Number]
_Temperature = Annotated[float, Field(ge=-60, le=100), _Number]
_Wall = Annotated[float, Field(ge=0.6, le=200), _Number]
_Pressure = Annotated[float, Field(ge=0, le=10), _Number]


class Tank(Section):
    name: _Text = ""
    wall_temp_c: Annotated[list[_Temperature], _Repeats, _Listed]
    air_temp_c: Annotated[list[_Temperature], _Repeats, _Listed] = Field(default_factory=list)
    wall_mm: Annotated[list[_Wall], _Repeats, _Listed]
    pressure_mpa: Annotated[list[_Pressure], _Repeats, _Listed]
    base_height_mm: Annotated[list[_Height], _Repeats, _Listed]
    datum_mm: Annotated[list[_Height], _Repeats, _Listed]
    dead_mm: Annotated[list[_Height], _Repeats, _Listed]


class Station(Section):
    span_deg: Annotated[list[_Angle], _Repeats, _Listed]
    distance_mm: Annotated[list[_Distance], _Repeats, _Listed]
    alpha_deg: Annotated[list[_Angle], _Repeats, _Listed]
    beta_deg: Annotated[list[_Angle], _Repeats, _Listed]


class Protocol(Section):
    """Only the forms use these. What is left out stays blank, to be filled in by hand."""

    organization: _Text = ""
    place: _Text = ""
    purpose: _Text = ""
    instruments: _Text = ""
    document_code: _Text = ""
    registration_number: _Text = ""
    verification: Literal["", "initial", "periodic", "unscheduled"] = ""
    date: _Date = None
    next_date: _Date = None
    gas_mg_m3: Annotated[float, Field(ge=0), _Number] | None = None


class Survey(Section):
    tank: Tank
    protocol: Protocol = Protocol()
    stations: list[Station] = Field(alias="station", default_factory=list, max_length=MAX_STATIONS)
