"""Radios as sources and sinks of samples.

Drivers are imported only when they are asked for: gr-uhd and pyuhd cannot share a process.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

from .._streams import Sink, Source
from .tuning import Tuning, driver_errors

__all__ = ["Tuning", "is_radio", "open_receiver", "open_transmitter"]

_DRIVERS = {"uhd": "usrp", "soapy": "soapy"}


def is_radio(name: str) -> bool:
    return name.partition(":")[0].lower() in _DRIVERS


@contextmanager
def open_receiver(name: str, tuning: Tuning) -> Iterator[Source]:
    driver, arguments = _driver(name)
    with driver.receiver(name, arguments, tuning) as source:
        yield source


@contextmanager
def open_transmitter(name: str, tuning: Tuning) -> Iterator[Sink]:
    """Leaving it waits until all that was written has gone out."""
    driver, arguments = _driver(name)
    with driver.transmitter(name, arguments, tuning) as sink:
        yield sink


def _driver(name: str) -> tuple[ModuleType, str]:
    scheme, _, arguments = name.partition(":")
    with driver_errors(name):
        return import_module(f".{_DRIVERS[scheme.lower()]}", __name__), arguments
