"""What the real boards share: all that MicroPython's `machine` does alike on their ports."""
