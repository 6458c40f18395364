"""Instruments as their makers describe them, written apart from the drivers that read them."""
