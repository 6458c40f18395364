"""Cases that run on both MicroPython and CPython."""
