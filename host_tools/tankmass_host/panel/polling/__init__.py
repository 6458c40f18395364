"""Reading the devices: a fast round of registers, and files in the time that is left."""
