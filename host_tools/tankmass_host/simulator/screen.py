"""A 128 × 64 module with the SSD1306, played from its datasheet's commands, and its button."""

from collections.abc import Callable, Iterable, Iterator

ADDRESS = 0x3C
WIDTH, HEIGHT = 128, 64

_CONTINUES, _IS_DATA = 0x80, 0x40  # the bits Co and D/C# of a control byte
_ARGUMENT_COUNTS = {0x21: 2, 0x22: 2, 0x26: 6, 0x27: 6, 0x29: 5, 0x2A: 5, 0xA3: 2} | dict.fromkeys(
    (0x20, 0x81, 0x8D, 0xA8, 0xAD, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB), 1
)
_HORIZONTAL, _VERTICAL, _BY_PAGE = range(3)
_PRESS_S = 0.15
_BLOCKS = " ▀▄█"
_QUADRANTS = " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█"


class Ssd1306:
    """As after its reset. It doesn't scroll, and has one brightness."""

    def __init__(self) -> None:
        self._memory = bytearray(b"\x55" * (WIDTH * HEIGHT // 8))  # undefined at first
        self._command: list[int] = []
        self._arguments = {0x20: _BY_PAGE, 0x8D: 0x10, 0xA8: HEIGHT - 1, 0xD3: 0}
        # Pairs of commands that differ in one bit, by the first of the pair.
        self._switches = dict.fromkeys((0xA0, 0xA4, 0xA6, 0xAE, 0xC0), False)
        self._start_line = 0
        self._columns, self._pages = (0, WIDTH - 1), (0, HEIGHT // 8 - 1)
        self._column = self._page = 0

    def hear(self, message: bytes) -> None:
        """All that follows the address in one I²C write."""
        at = 0
        while at < len(message):
            control = message[at]
            end = at + 2 if control & _CONTINUES else len(message)
            if control & _IS_DATA:
                self._store(message[at + 1 : end])
            else:
                for byte in message[at + 1 : end]:
                    self._take_command(byte)
            at = end

    def pixels(self) -> list[list[bool]]:
        """By row. The usual module has its glass turned, so both remappings make it upright."""
        lit = self._switches[0xAE] and self._arguments[0x8D] & 0x04  # on, and its charge pump too
        driven = self._arguments[0xA8] + 1 if lit else 0
        rows = [
            self._row(common) if common < driven else [False] * WIDTH for common in range(HEIGHT)
        ]
        return rows if self._switches[0xC0] else rows[::-1]

    def _row(self, common: int) -> list[bool]:
        page, bit = divmod((common + self._start_line + self._arguments[0xD3]) % HEIGHT, 8)
        row = [
            self._switches[0xA4] or bool(byte >> bit & 1) != self._switches[0xA6]
            for byte in self._memory[page * WIDTH : (page + 1) * WIDTH]
        ]
        return row if self._switches[0xA0] else row[::-1]

    def _take_command(self, byte: int) -> None:
        self._command.append(byte)
        code, *arguments = self._command
        if len(arguments) < _ARGUMENT_COUNTS.get(code, 0):
            return
        self._command = []
        if code == 0x21:
            self._columns = arguments[0] & 0x7F, arguments[1] & 0x7F
            self._column = self._columns[0]
        elif code == 0x22:
            self._pages = arguments[0] & 7, arguments[1] & 7
            self._page = self._pages[0]
        elif arguments:
            self._arguments[code] = arguments[0]
        elif code in (0xC0, 0xC8):
            self._switches[0xC0] = code == 0xC8
        elif code & ~1 in self._switches:
            self._switches[code & ~1] = bool(code & 1)
        elif code & 0xC0 == 0x40:
            self._start_line = code & 0x3F
        elif code & 0xF8 == 0xB0:
            self._page = code & 7
        elif code < 0x20:
            shift = 4 * (code >> 4)
            self._column = (self._column & ~(0x0F << shift) | (code & 0x0F) << shift) % WIDTH

    def _store(self, data: bytes) -> None:
        mode = self._arguments[0x20] & 3
        while data:
            # A run ends where the pointer wraps.
            room = 1 if mode == _VERTICAL else max(self._columns[1] - self._column + 1, 1)
            run, data = data[:room], data[room:]
            at = self._page * WIDTH + self._column
            self._memory[at : at + len(run)] = run
            if mode == _VERTICAL:
                self._page = _next(self._page, self._pages)
                if self._page == self._pages[0]:
                    self._column = _next(self._column, self._columns)
            else:
                self._column = _next(self._column + len(run) - 1, self._columns)
                if mode == _HORIZONTAL and self._column == self._columns[0]:
                    self._page = _next(self._page, self._pages)


def _next(value: int, limits: tuple[int, int]) -> int:
    return limits[0] if value >= limits[1] else value + 1


class Screen:
    def __init__(self, now_s: Callable[[], float]) -> None:
        self.chip: Ssd1306 | None = Ssd1306()  # None while it is unplugged
        self._now_s = now_s
        self._presses = 0
        self._pressed = False
        self._changed_s = -_PRESS_S

    def press(self) -> None:
        """Presses wait for their turn, and each lasts as long as a finger's."""
        self._presses += 1

    def synchronise(self, writes: Iterable[tuple[int, str]]) -> tuple[list[int], bool, bool]:
        """Takes the board's writes.

        Returns the addresses that answer, whether the button is down, and whether it will move.
        """
        for address, message in writes:
            if self.chip and address == ADDRESS:
                self.chip.hear(bytes.fromhex(message))
        if (self._pressed or self._presses) and self._now_s() - self._changed_s >= _PRESS_S:
            self._pressed, self._changed_s = not self._pressed, self._now_s()
            self._presses -= self._pressed
        return [ADDRESS] if self.chip else [], self._pressed, self._pressed or self._presses > 0

    def picture(self, terminal_columns: int) -> str:
        """Two pixels to a character where the terminal is wide enough, and else four."""
        pixels = (self.chip or Ssd1306()).pixels()
        rows = list(_characters(pixels, wide=terminal_columns >= WIDTH + 2))
        edge = "─" * len(rows[0])
        return "\n".join([f"┌{edge}┐", *(f"│{row}│" for row in rows), f"└{edge}┘"])


def _characters(pixels: list[list[bool]], wide: bool) -> Iterator[str]:
    for upper, lower in zip(pixels[::2], pixels[1::2], strict=True):
        if wide:
            yield "".join(_BLOCKS[upper[x] + 2 * lower[x]] for x in range(WIDTH))
        else:
            yield "".join(
                _QUADRANTS[upper[x] + 2 * upper[x + 1] + 4 * lower[x] + 8 * lower[x + 1]]
                for x in range(0, WIDTH, 2)
            )
