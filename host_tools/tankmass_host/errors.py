"""The one error that the host tools raise for bad data."""


class RefusalError(Exception):
    """The message names the cause and, where there is one, the next step. Commands exit 1."""
