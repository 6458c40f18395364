"""Site files: read, checked and compiled for the device."""
