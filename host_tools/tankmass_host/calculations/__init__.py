"""Calculations on typed readings, and their steps in words. The arithmetic is the core's."""
