"""Radios as sources and sinks of samples.

Drivers are imported only when they are asked for: gr-uhd and pyuhd cannot share a process.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

from ..streams import Sink, Source
from .names import driver_errors, is_radio, split_name
from .tuning import PASSBAND, Tuning

__all__ = [
    "PASSBAND",
    "Tuning",
    "check_duplex",
    "is_radio",
    "open_receiver",
    "open_transmitter",
    "split_name",
]

_MODULES = {"uhd": "usrp", "soapy": "soapy"}


@contextmanager
def open_receiver(name: str, tuning: Tuning) -> Iterator[Source]:
    driver, arguments = _driver(name)
    with driver.receiver(name, arguments, tuning) as source:
        yield source


@contextmanager
def open_transmitter(
    name: str, tuning: Tuning, lead: float, is_stopped: Callable[[], bool]
) -> Iterator[Sink]:
    """The host gets `lead` seconds to deliver a burst. Leaving waits until all have gone out."""
    driver, arguments = _driver(name)
    with driver.transmitter(name, arguments, tuning, lead, is_stopped) as sink:
        yield sink


def check_duplex(target: str, origin: str) -> None:
    """Refuses radios that are known not to serve both directions at once."""
    if split_name(target)[0] == split_name(origin)[0] == "soapy":
        _driver(target)[0].check_duplex(target, origin)


def _driver(name: str) -> tuple[ModuleType, str]:
    driver, arguments = split_name(name)
    with driver_errors(name):
        return import_module(f".{_MODULES[driver]}", __name__), arguments
