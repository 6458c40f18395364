"""A commented survey file to fill in."""

from importlib.resources import files

from tankmass_host.calibration.sphere.checks import MIN_STATIONS
from tankmass_host.calibration.sphere.survey import Station
from tankmass_host.reports.language import Language


def blank_survey(language: Language) -> str:
    head = (files(__package__) / f"blank.{language}.toml").read_text(encoding="utf-8")
    keys = "".join(f"{key} = []\n" for key in Station.model_fields)
    return head + "".join(f"\n[[station]]  # {n + 1}\n{keys}" for n in range(MIN_STATIONS))
