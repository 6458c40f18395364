"""Lines of text that change the simulated world while it runs."""

import math
import os
import select
import shutil
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, get_args

from tankmass_host.errors import RefusalError
from tankmass_host.simulator.instruments.player import Fault
from tankmass_host.simulator.plant import Hold

if TYPE_CHECKING:
    from tankmass_host.simulator.realtime import Simulator

USAGE = (
    "silent|garbage|fault|mend INSTRUMENT; hold TANK LEVEL_MM [WATER_MM [TEMP_C]]; "
    "move TANK LEVEL_MM SECONDS; seal open|closed; power; screen; button"
)
_MAX_LINE_BYTES = 1024
_PAGE_TURN_S = 0.5


def obey(simulator: "Simulator", line: str) -> None:
    plant = simulator.plant
    match line.split():
        case []:
            pass
        case ["mend", name]:
            plant.player(name).fault = None
        case [fault, name] if fault in get_args(Fault):
            plant.player(name).fault = fault  # type: ignore[assignment]
        case ["hold", tank, *values] if 1 <= len(values) <= 3:
            plant.hold(_tank_index(simulator, tank), Hold(*map(_number, values)))
        case ["move", tank, level_mm, duration_s] if _number(duration_s) > 0:
            plant.move(_tank_index(simulator, tank), _number(level_mm), _number(duration_s))
        case ["seal", "open" | "closed" as position]:
            simulator.hardware.seal_closed = position == "closed"
        case ["power"]:
            simulator.restart("power")
        case ["screen" | "button" as control]:
            _use_readout(simulator, press=control == "button")
        case _:
            raise RefusalError(f"the simulator's controls are: {USAGE}")


class TypedLines:
    """Standard input, read without ever waiting for it."""

    def __init__(self) -> None:
        self._open = sys.stdin is not None
        self._rest = b""

    def take(self) -> Iterator[str]:
        try:
            # A job in the background that read its terminal would be stopped.
            in_background = os.isatty(0) and os.tcgetpgrp(0) != os.getpgrp()
            if self._open and not in_background and select.select([0], [], [], 0)[0]:
                data = os.read(0, _MAX_LINE_BYTES)
                self._open = bool(data)
                *lines, self._rest = (self._rest[:_MAX_LINE_BYTES] + data).split(b"\n")
                yield from (line.decode(errors="replace") for line in lines)
        except OSError:
            self._open = False


def _use_readout(simulator: "Simulator", press: bool) -> None:
    if not simulator.has_readout:
        raise RefusalError(
            "there is no screen: it needs display = true in [device], and its driver"
        )
    screen = simulator.hardware.screen
    if press:
        screen.press()
        simulator.run_for(_PAGE_TURN_S)
    print(screen.picture(shutil.get_terminal_size().columns), flush=True)


def _tank_index(simulator: "Simulator", text: str) -> int:
    """By its number or, failing that, its name."""
    names = [tank.site.name for tank in simulator.plant.tanks]
    for words in ([str(index + 1) for index in range(len(names))], names):
        if text in words:
            return words.index(text)
    listed = ", ".join(f"{number} ({name})" for number, name in enumerate(names, 1))
    raise RefusalError(f"there is no tank {text}: the tanks are {listed}")


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise RefusalError(f"{text} is not a number")
    return value
