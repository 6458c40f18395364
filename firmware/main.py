"""Starts the app on this board."""
