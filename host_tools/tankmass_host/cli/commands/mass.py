"""`tankmass mass`: a tank's mass from typed readings, by the firmware's own arithmetic."""

import typer

from tankmass_host.cli.calculation_options import BallastOptions, Display
from tankmass_host.cli.option_groups import grouped
from tankmass_host.cli.table_options import with_table_options
from tankmass_host.cli.tank_options import Reading, TableArgument, Tank, open_table
from tankmass_host.tables.options import TableOptions

app = typer.Typer()


@app.command()
@grouped
@with_table_options
def mass(
    table: TableArgument,
    table_options: TableOptions,
    reading: Reading,
    options: Tank,
    ballast: BallastOptions,
    display: Display,
) -> None:
    """The mass in a tank, from its table and typed readings.

    Give --density with --at-c for the static method, or --pressure-pa with --gravity for the
    hydrostatic one.
    """
    display.show(options.measure(open_table(table, table_options), reading, ballast).result())
