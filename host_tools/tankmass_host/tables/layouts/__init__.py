"""The kinds of layout that calibration tables come in. Each turns cells into runs of rows."""
