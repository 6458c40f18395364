"""Modbus RTU: framing, server, client and the register map."""
