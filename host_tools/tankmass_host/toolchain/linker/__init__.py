"""Makes the firmware's source small in a board's heap, before mpy-cross compiles it.

MicroPython keeps a dictionary for each module, an entry for each constant and a string for each
name. Linking takes those costs away, so that the source can have small files and long names.
"""
