"""The readout at the tank."""
