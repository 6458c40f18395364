"""One line of a calculation. The host tools have the words for each name."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    Step = tuple[str, float, str, str]  # name, value, unit, formula
else:
    Step = tuple
