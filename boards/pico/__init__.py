"""The Raspberry Pi Pico, with its RP2040."""
