"""The keys by which a site moves a signal from its usual pin. Each takes a GPIO number."""

from typing import Annotated

from pydantic import Field

from tankmass_host.settings.section import Section

# Left out of a section's own settings: the device gets the pins that `wiring` resolves.
Pin = Annotated[int | None, Field(ge=0, le=99, exclude=True)]


class SerialPins(Section):
    tx_pin: Pin = None
    rx_pin: Pin = None
    direction_pin: Pin = None


class I2cPins(Section):
    sda_pin: Pin = None
    scl_pin: Pin = None


class DevicePins(SerialPins, I2cPins):
    """The plant's line, and the I²C bus of the readout and the clock."""

    button_pin: Pin = None


class BusPins(SerialPins, I2cPins):
    sck_pin: Pin = None
    mosi_pin: Pin = None
    miso_pin: Pin = None
    data_pin: Pin = None


class InstrumentPins(Section):
    cs_pin: Pin = None


def chosen_pins(section: Section) -> dict[str, int]:
    return {key: pin for key, pin in section if key.endswith("_pin") and pin is not None}
