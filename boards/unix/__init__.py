"""The PC build of MicroPython, wired to the simulator."""
