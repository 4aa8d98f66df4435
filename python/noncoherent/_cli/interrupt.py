"""Ctrl-C as a request to stop at the next safe place."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import click

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def stop_on_ctrl_c() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM sets the event. A second interrupts as usual."""
    stop = threading.Event()

    def request(*_: object) -> None:
        stop.set()
        for kind in _SIGNALS:
            signal.signal(kind, signal.default_int_handler)

    before = {kind: signal.signal(kind, request) for kind in _SIGNALS}
    try:
        yield stop
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
    if stop.is_set():
        click.echo("Interrupted.", err=True)
