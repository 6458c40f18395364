"""The signal levels of a 4-20 mA loop, by NAMUR NE 43."""

# A transmitter saturates at 3.8 and 20.5 mA, and signals a failure beyond 3.6 and 21 mA.
# A saturated signal is no measurement either, and a shunt's error of 0.2 % must not hide it.
_LOWEST_UA = 3810
_HIGHEST_UA = 20_460


def measures(current_ua: int) -> bool:
    return _LOWEST_UA <= current_ua <= _HIGHEST_UA
