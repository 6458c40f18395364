"""Polls Omnicomm LLS level sensors."""

from tankmass.instruments import lls
from tankmass.instruments.reading import FAULT
from tankmass.instruments.serial_bus import SerialBus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.instruments.serial_bus import Exchange, Instrument


class Bus(SerialBus):
    def poll(self, instrument: "Instrument") -> "Exchange":
        """The plan has a calibration for the level, and None for the temperature."""
        request, wait_ms = lls.request(instrument.address), instrument.timeout_ms
        at = yield from self.ask(
            instrument, lambda: self.exchange(request, lls.find_reply, lls.REPLY_BYTES, wait_ms)
        )
        if at >= 0:
            temp_c, code, _ = lls.measurement(self.buffer, at)
            for reading, calibration in zip(instrument.readings, instrument.plan):
                if not lls.is_sound(temp_c, code):
                    reading.fail(FAULT)
                elif calibration:
                    reading.report(lls.level_um(code, *calibration), self.clock)
                else:
                    reading.set(temp_c * 1_000_000, self.clock)
        return at
