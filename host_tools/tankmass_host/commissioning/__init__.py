"""Tools for the engineer who connects an instrument: they run the firmware's own codecs."""
