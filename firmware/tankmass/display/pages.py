"""The readout's pages as lines of text, read from the registers so that the two never differ."""

from binascii import hexlify

from tankmass import __version__, health
from tankmass.modbus import byte_order
from tankmass.modbus import register_map as layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.modbus.image import Image

COLUMNS = 16
ROWS = 8
TALL = "\t"  # opens a line that stands twice, for its upper and its lower half

_TANK_PAGES = 3
_DEVICE_PAGES = 2
_REASON_ROWS = 2
_INPUTS = 0x0F  # the status bits that say which input is invalid

# A label, the name in the register map, the decimals in a count, and the unit.
_SUMMARY = (
    ("Gross", "gross_kg", 3, "t"),
    ("Error", "error_pct", 3, "%"),
    ("Level", "level_mm", 1, "mm"),
    ("Temp", "temp_c", 2, "C"),
)
_DETAILS = (
    ("Net", "net_kg", 3, "t"),
    ("Vol", "observed_l", 3, "m3"),
    ("Std", "standard_l", 3, "m3"),
    ("D", "observed_density_kg_m3", 3, "kg/m3"),
    ("Water", "water_mm", 1, "mm"),
)

# From bit 0 up. One string takes a third of the heap that a tuple of them would.
STATUS_WORDS = (
    "No level|No water level|No temperature|No pressure|Sensor silent|Sensor garbled|Sensor fault|"
    "Reading stale|Implausible|Thermometers dry|Outside table|Water above oil|Table missing|"
    "Table damaged|Site missing|Site damaged|Density missing|Correction range|Transducer dry|"
    "Device fault|Error over limit|Density held|Roof landing|Thermometer lost|Temp estimated|"
    "Conditions unmet|Alarm|Water on sensor|Entries lost"
)
ALARM_WORDS = (
    "HIGH-HIGH LEVEL|HIGH LEVEL|LOW LEVEL|LOW-LOW LEVEL|HIGH WATER|HIGH TEMP|LOW TEMP|"
    "INSTRUMENT|LOSS|UNANNOUNCED OUT"
)
HEALTH_WORDS = (
    "Site missing|Site damaged|Code damaged|Changed, sealed|Newer format|State damaged|"
    "Journal damaged|Flash full|Task failed|Clock unset"
)


class Pages:
    """Every tank's mass, then every tank's details, then their faults, then the device's own."""

    def __init__(self, image: "Image", titles: "list[str]") -> None:
        self._image = image
        self._titles = titles
        self.count = _TANK_PAGES * len(titles) + _DEVICE_PAGES

    def lines(self, page: int) -> "list[str]":
        """The first is the title. They may be fewer than the rows."""
        if page == self.count - 1:
            return self._identity()
        if page == self.count - 2:
            flags = self._read(
                0, layout.DEVICE_VALUES_AT + 2 * layout.DEVICE_VALUES.index("status")
            )
            seal = "Seal closed" if flags & health.SEAL_CLOSED else "Seal open"
            return _listing("Device", _words(flags & health.SEAL_CLOSED - 1, HEALTH_WORDS), seal)
        kind, index = divmod(page, len(self._titles))
        number, title = index + 1, self._titles[index]
        status = self._tank_value(number, "status")
        if kind == _TANK_PAGES - 1:
            alarms = max(self._tank_value(number, "alarms"), 0)
            return _listing(title, _words(alarms, ALARM_WORDS) + _words(status, STATUS_WORDS))
        lines = [
            _value_line(label, self._tank_value(number, name), decimals, unit)
            for label, name, decimals, unit in (_DETAILS if kind else _SUMMARY)
        ]
        if not kind:
            lines[:1] = [TALL + lines[0]] * 2
        inputs = status & _INPUTS
        status ^= inputs & inputs - 1  # one input is named, which leaves a row for the cause
        return [title] + lines + _words(status, STATUS_WORDS)[:_REASON_ROWS]

    def _identity(self) -> "list[str]":
        lines = ["tankmass " + __version__]
        for index, label in enumerate(("Code checksum", "Site checksum")):
            at = layout.DEVICE_CHECKSUMS_AT + 4 * index
            halves = self._read(0, at), self._read(0, at + 2)
            checksum = bytearray(8)
            byte_order.pack_into("ABCD", "i", checksum, 0, halves)
            known = halves != (layout.INVALID, layout.INVALID)
            lines += ["", label, hexlify(checksum).decode() if known else "-----"]
        return lines

    def _tank_value(self, number: int, name: str) -> int:
        at = 0
        while layout.TANK_VALUES[at][0] != name:
            at += 1
        return self._read(number, 2 * at)

    def _read(self, number: int, at: int) -> int:
        data = self._image.blocks[number][2 * at : 2 * at + 4]
        return byte_order.unpack(self._image.order, "i", data)[0]  # type: ignore[no-any-return]


def _value_line(label: str, count: int, decimals: int, unit: str) -> str:
    """A long number takes room from its label, and never loses a digit."""
    text = "-----"
    if count != layout.INVALID:
        digits = str(abs(count))
        digits = "0" * (decimals + 1 - len(digits)) + digits
        text = "-" * (count < 0) + digits[:-decimals] + "." + digits[-decimals:]
    text = f" {text} {unit}"[-COLUMNS:]
    return (label + " " * COLUMNS)[: COLUMNS - len(text)] + text


def _words(flags: int, words: str) -> "list[str]":
    return [word for bit, word in enumerate(words.split("|")) if flags >> bit & 1] if flags else []


def _listing(title: str, faults: "list[str]", *first: str) -> "list[str]":
    lines = [title] + list(first) + (faults or ["No faults"])
    if len(lines) > ROWS:
        lines[ROWS - 1 :] = [f"and {len(lines) - ROWS + 1} more"]
    return lines
