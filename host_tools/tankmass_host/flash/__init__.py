"""Putting a site and its firmware on a device."""
