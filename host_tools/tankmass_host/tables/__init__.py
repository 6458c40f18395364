"""Calibration tables: importing, checking, packing and drawing them."""
