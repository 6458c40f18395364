"""What the device keeps in flash."""
