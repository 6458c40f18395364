"""The one error that the host tools raise for bad data."""

import errno

_NEXT_STEPS = {
    errno.EACCES: "check its permissions, and close any program that has it open",
    errno.EROFS: "choose a place that can be written",
    errno.ENOSPC: "free some space",
    errno.ENOENT: "check its name and folder",
    errno.ENOTDIR: "check its name and folder",
    errno.EEXIST: "a file is where a folder should be, so name another place",
    errno.ENAMETOOLONG: "shorten it",
}


class RefusalError(Exception):
    """The message names the cause and, where there is one, the next step. Commands exit 1."""


def explain_os_error(error: OSError) -> str:
    """The system's cause, and the next step."""
    cause = error.strerror or str(error)
    return f"{cause}; {_NEXT_STEPS[error.errno]}" if error.errno in _NEXT_STEPS else cause
