"""Commands that run until they are stopped."""

import signal
import threading


def stop_request() -> threading.Event:
    """Set by Ctrl-C, SIGTERM or a closed terminal, so that the command can tidy up and exit 0."""
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop.set())
    return stop
