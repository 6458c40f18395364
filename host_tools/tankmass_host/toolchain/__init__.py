"""The MicroPython interpreter, compiler and libraries, as the host uses them."""
