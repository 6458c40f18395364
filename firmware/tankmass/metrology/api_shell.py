"""The shell of an upright tank by API MPMS 12.1.1, to compare with a foreign report.

Any scale of temperature will do, if the expansion is per degree of it.
"""


def shell_temperature(liquid: float, ambient: float) -> float:
    """Of a bare wall. An insulated one is at the liquid's temperature."""
    return (7 * liquid + ambient) / 8


def shell_factor(expansion: float, shell: float, table: float) -> float:
    """CTSh."""
    return (1 + expansion * (shell - table)) ** 2
