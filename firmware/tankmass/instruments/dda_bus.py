"""Polls Level Plus gauges by DDA. Experimental, as the codec is."""

from tankmass.instruments import dda
from tankmass.instruments.codec import NO_FRAME, from_integer
from tankmass.instruments.serial_bus import SerialBus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.instruments.serial_bus import Exchange, Instrument

_IDLE_MS = 50  # between a reply and the next request
_TRIES = 3  # a gauge that is half addressed takes the second request as a reset


class Bus(SerialBus):
    _data_owed = False

    def poll(self, instrument: "Instrument") -> "Exchange":
        checksum, measuring_ms, commands, channels = instrument.plan
        for command, fewest, most in commands:
            at = yield from self._measure(instrument, command, checksum, measuring_ms)
            if at >= 0 and self._data_owed:
                # Data carries no address, so this may be what an earlier gauge was late with.
                yield measuring_ms
                self._data_owed = False
                at = yield from self._measure(instrument, command, checksum, measuring_ms)
            if at < 0:
                return at
            fields = dda.fields(self.buffer, at)
            if not fewest <= len(fields) <= most:
                fields = []
            for reading, (source, index, scale) in zip(instrument.readings, channels):
                if source == command:
                    value = dda.thousandths(fields[index]) if index < len(fields) else None
                    value = None if value is None else from_integer(value, scale)
                    reading.report(value, self.clock)
        return 0

    def _measure(
        self, instrument: "Instrument", command: int, checksum: bool, measuring_ms: int
    ) -> "Exchange":
        request = bytes((instrument.address, command))
        heard = False
        for _ in range(_TRIES):
            yield _IDLE_MS
            echo_at = yield from self.exchange(request, _find_echo, 2, instrument.timeout_ms)
            if echo_at >= 0:
                break
            heard = heard or self.heard
        else:
            self.heard = heard
            return NO_FRAME

        def find(buffer: bytearray, _: int, end: int, __: bytes) -> int:
            return dda.find_data(buffer, echo_at + len(request), end, checksum)

        at = find(self.buffer, 0, self.fill, request)
        if at == NO_FRAME:
            at = yield from self.await_reply(request, find, 0, measuring_ms)
        self._data_owed = self._data_owed or at == NO_FRAME
        return at


def _find_echo(buffer: bytearray, start: int, end: int, request: bytes) -> int:
    """A gauge that missed the command repeats its last one, and that is not accepted."""
    return buffer.find(request, start, end)
