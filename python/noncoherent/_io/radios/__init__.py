"""Radios as sources and sinks of samples.

Drivers are imported only when they are asked for: gr-uhd and pyuhd cannot share a process.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

from ..streams import Sink, Source
from .names import driver_errors, is_radio, split_name
from .tuning import Tuning

__all__ = ["Tuning", "is_radio", "open_receiver", "open_transmitter", "split_name"]

_MODULES = {"uhd": "usrp", "soapy": "soapy"}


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
    driver, arguments = split_name(name)
    with driver_errors(name):
        return import_module(f".{_MODULES[driver]}", __name__), arguments
