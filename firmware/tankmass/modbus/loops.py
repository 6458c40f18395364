"""The loops over bytes: machine code where the port runs viper, and plain Python elsewhere."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tankmass.modbus import loops_plain as loops
else:
    try:
        from tankmass.modbus import loops_viper as loops
    except (ImportError, SyntaxError, ValueError):
        # In turn: CPython or left out, a port without viper, compiled for another processor.
        from tankmass.modbus import loops_plain as loops

crc_between = loops.crc_between
copy = loops.copy
poll = loops.poll
