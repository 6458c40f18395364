"""Talking to a device over Modbus."""
