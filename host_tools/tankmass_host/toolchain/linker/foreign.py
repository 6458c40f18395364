"""The attributes of objects that MicroPython or its frozen libraries make, call or look into.

The linker can't tell such an object from one of ours, so it leaves these names alone. A module's
members need no entry, unless the module is passed around as an object.
"""

import collections
import io

_BUILT_IN = (str, bytes, bytearray, memoryview, int, float, list, dict, set, OSError)
_LISTED = {
    "generators and hashes": "send throw pend_throw digest",
    "poll": "register unregister modify poll ipoll",
    "a file system": "mount umount stat open",
    "sys": "buffer machine",
    "time": "ticks_ms ticks_us ticks_add ticks_diff sleep_ms sleep_us",
    "Pin, Timer, WDT and RTC": "init deinit value on off irq feed memory datetime",
    "UART and SPI": "any txdone sendbreak write_readinto",
    "I2C": "scan writeto writevto readfrom readfrom_into",
    "I2C, for registers": "readfrom_mem readfrom_mem_into writeto_mem",
    "RMT": "write_pulses wait_done",
    "FrameBuffer": "fill fill_rect pixel hline vline line rect ellipse poly text scroll blit",
    "OneWire": "reset readbit readbyte writebit writebyte select_rom crc8 SEARCH_ROM SKIP_ROM",
    "DS18X20": "convert_temp read_scratch write_scratch read_temp",
}

FOREIGN_ATTRIBUTES = frozenset(
    name for kind in (*_BUILT_IN, collections.deque, io.FileIO) for name in dir(kind)
).union(*map(str.split, _LISTED.values()))
