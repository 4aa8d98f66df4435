"""Ctrl-C as a request to stop at the next safe place."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import click


@contextmanager
def stop_on_ctrl_c() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM sets the event. A second Ctrl-C interrupts as usual."""
    stop = threading.Event()

    def request(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = {kind: signal.signal(kind, request) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
    if stop.is_set():
        click.echo("Interrupted.", err=True)
