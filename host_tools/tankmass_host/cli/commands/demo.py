import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from tankmass_host.cli.output import JsonOption, print_json
from tankmass_host.cli.stopping import stop_request
from tankmass_host.toolchain.interpreter import micropython_command

app = typer.Typer()

_CYCLES_WITHOUT_TERMINAL = 3


@app.command()
def demo(
    cycles: Annotated[
        int | None, typer.Option(min=1, help="Stop after this many; away from a terminal, 3.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Run the example site, and show its tanks beside their true mass."""
    stop = stop_request()
    micropython_command()
    from rich.console import Console, Group
    from rich.live import Live

    from tankmass_host.cli.tank_table import remarks, tank_table
    from tankmass_host.device.client import Device
    from tankmass_host.device.connection import Connection
    from tankmass_host.simulator.background import running
    from tankmass_host.simulator.realtime import Simulator
    from tankmass_host.site.compiled import compile_site
    from tankmass_host.site.example import write_example

    live = sys.stdout.isatty() and not as_json
    left = cycles or (sys.maxsize if live else _CYCLES_WITHOUT_TERMINAL)
    console = Console()
    with tempfile.TemporaryDirectory() as folder:
        site = compile_site(write_example(Path(folder))[0])
    with (
        running(Simulator(site)) as simulator,
        Connection.to(simulator.modbus.path) as connection,
        Live(console=console, auto_refresh=False, transient=not live) as screen,
    ):
        device = Device(connection)
        while left and not stop.is_set():
            tanks = device.read_tanks()
            truth = [tank.mass_kg for tank in simulator.plant.tanks]
            view = Group(tank_table(tanks, truth), remarks(tanks))
            if as_json:
                print_json({"tanks": tanks, "true_kg": truth})
            elif live:
                screen.update(view, refresh=True)
            else:
                console.print(view)
            left -= 1
            stop.wait(1 if left else 0)
