"""Printable forms: one self-contained HTML file each, for A4, in English or Russian."""
