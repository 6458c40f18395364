"""Finds the command, runs it, and turns a refusal into a message and an exit code."""

import atexit
import gc
import importlib
import inspect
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
        whole: typer.Typer = importlib.import_module(f"{commands.__name__}.{name}").app
        if command == "--help":  # the list needs none of their options
            app.command(name, help=_help_of(whole))(lambda: None)
        else:
            app.add_typer(whole)
    return app


def _help_of(app: typer.Typer) -> str | None:
    """Of the one command, or group of commands, that a module has."""
    if not app.registered_groups:
        return inspect.getdoc(app.registered_commands[0].callback)
    return app.registered_groups[0].help


def main() -> None:
    # All save time: neither importing nor leaving needs a collection, and we use no plugins.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page has no ³
    try:
        build_app(sys.argv[1] if len(sys.argv) > 1 else "--help")(prog_name="tankmass")
    except RefusalError as error:
        sys.exit(f"tankmass: {error}")
    except OSError as error:
        sys.exit(f"tankmass: {error.filename or 'error'}: {explain_os_error(error)}")
