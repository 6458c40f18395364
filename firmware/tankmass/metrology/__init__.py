"""Arithmetic only: density, shell, roof, hydrostatics, mass and error limits."""
