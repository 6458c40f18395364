"""Tanks and instruments for the real firmware to run against. No formula here is shared with it."""
