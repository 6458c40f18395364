"""The options of the commands that read a journal, from a device or from a file."""

from pathlib import Path
from typing import Annotated

import typer

from tankmass_host.reports.language import Language

SourceArgument = Annotated[
    str, typer.Argument(metavar="SOURCE", help="A device's port, or a saved journal.")
]
LanguageOption = Annotated[Language, typer.Option(help="The result's language.")]


def is_saved(source: str) -> bool:
    """A port is neither a file nor a folder, and has no journal's suffix."""
    from tankmass_host.journal.archive import SUFFIX

    path = Path(source)
    return path.suffix.lower() == SUFFIX or path.is_file() or path.is_dir()
