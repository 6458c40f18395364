"""The PC build of MicroPython as a board."""
