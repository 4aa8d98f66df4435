"""Ctrl-C, SIGTERM and SIGHUP as a request to stop at the next safe place."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .standard_streams import message_stream

# The main thread may only ask `is_set()`: all else takes a lock that the handlers need.
stop = threading.Event()


def abort_on_signals() -> None:
    """Each of them raises KeyboardInterrupt."""
    _handle_with(_abort)


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """The first one only sets the event. A second aborts."""
    _handle_with(_request_stop)
    try:
        yield stop
    finally:
        abort_on_signals()


def _handle_with(handler: Callable[..., None]) -> None:
    signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGTERM, handler)
    # nohup has set it to be ignored. A terminal that closes sends it twice.
    is_ignored = stop.is_set() or signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    signal.signal(signal.SIGHUP, signal.SIG_IGN if is_ignored else handler)


def _abort(*_: object) -> None:
    stop.set()
    abort_on_signals()
    raise KeyboardInterrupt


def _request_stop(*_: object) -> None:
    stop.set()
    abort_on_signals()
    # Past the buffer of sys.stderr, which this thread may be writing to.
    with message_stream(2, stop.is_set) as stream:
        stream.write("Interrupted. Finishing; a second Ctrl-C aborts.\n")
