"""The level from a distance that is measured down from the top: GOST R 8.786, 8.2."""

from tankmass.metrology.scaling import scaled
from tankmass.metrology.shell import growth


def contact_level_um(
    base_height_um: int, ullage_um: int, temp_micro_c: int, tape_less_wall_ppb: int = 0
) -> int:
    """(5) to (8). A tape or rod of the wall's own metal needs no correction."""
    return base_height_um - scaled(ullage_um, growth(tape_less_wall_ppb, temp_micro_c))


def non_contact_level_um(
    base_height_um: int, ullage_um: int, temp_micro_c: int, wall_ppb: int, flange_um: int = 0
) -> int:
    """(9) to (14). `flange_um` is G of (1): how far the gauge's flange is above the hatch."""
    return scaled(base_height_um, growth(wall_ppb, temp_micro_c)) + flange_um - ullage_um
