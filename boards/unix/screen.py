"""The readout's I²C bus and its button."""

from binascii import hexlify
from errno import EIO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from boards.unix.link import Link
    from tankmass.hardware import Buffer


class ScreenBus:
    def __init__(self, link: "Link", batch: int) -> None:
        """Writes go to the simulator `batch` at a time."""
        self._batch = batch
        self._link = link
        self._waiting: list[tuple[int, str]] = []
        self.synchronise()

    def synchronise(self) -> None:
        self._addresses, self.pressed, self.pressing = self._link.call("screen", self._waiting)
        self._waiting.clear()

    def writeto(self, address: int, data: "Buffer") -> None:
        if address not in self._addresses:
            raise OSError(EIO)
        self._waiting.append((address, hexlify(data).decode()))
        if len(self._waiting) == self._batch:
            self.synchronise()

    def writevto(self, address: int, pieces: "Iterable[Buffer]") -> None:
        self.writeto(address, b"".join(bytes(piece) for piece in pieces))
