"""Finds the command, runs it, and turns a refusal into a message and an exit code."""

import gc
import importlib
import io
import os
import pkgutil
import sys
from typing import Annotated

import typer

from tankmass import __version__
from tankmass_host.cli import commands
from tankmass_host.cli.root import RootGroup
from tankmass_host.errors import RefusalError, explain_os_error

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tankmass {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """The mass of the product in oil tanks, by the GOST and API methods."""


def build_app(command: str | None = None) -> typer.Typer:
    """The command line. Given a command's name it imports that one alone, to start quickly."""
    app = typer.Typer(
        cls=RootGroup,
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    if command in (*names, "--version"):
        names = [name for name in names if name == command]
    for name in names:
        app.add_typer(importlib.import_module(f"{commands.__name__}.{name}").app)
    return app


def main() -> None:
    # Both shorten the start: importing makes no garbage, and we use no plugin of pydantic's.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page has no ³
    try:
        build_app(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="tankmass")
    except RefusalError as error:
        sys.exit(f"tankmass: {error}")
    except OSError as error:
        sys.exit(f"tankmass: {error.filename or 'error'}: {explain_os_error(error)}")
