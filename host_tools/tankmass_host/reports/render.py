"""Fills a form's template. Whatever users typed is escaped, so it stays text."""

import jinja2

from tankmass import __version__
from tankmass_host.reports.language import Language


def render(template: str, language: Language, **values: object) -> str:
    """Templates extend `base.html`, and write their words as `t("English", "русский")`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=language.number, date=language.date)
    environment.globals.update(t=language.choose, language=language, version=__version__)
    return environment.get_template(template).render(values)
