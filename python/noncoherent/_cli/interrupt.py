"""Ctrl-C as a request to stop at the next safe place."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def stop_on_ctrl_c() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM sets the event. A second interrupts as usual.

    The main thread may only ask `is_set()`: all else takes a lock that the handler needs.
    """
    stop = threading.Event()

    def request(*_: object) -> None:
        for kind in _SIGNALS:
            signal.signal(kind, signal.default_int_handler)
        stop.set()
        with suppress(OSError):  # past Python's buffer, which this thread may be writing to
            os.write(2, b"Interrupted. Finishing; a second Ctrl-C aborts.\n")

    before = {kind: signal.signal(kind, request) for kind in _SIGNALS}
    try:
        yield stop
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
