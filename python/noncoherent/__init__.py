"""Modems and a packet link that work through DC offset, carrier offset and unknown phase."""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from ._modem_text import modem
from ._native import (
    Counters,
    FrontEnd,
    Link,
    Modem,
    Packet,
    PhasorBlock,
    Receiver,
    TrainingPsk,
    dc_transform,
    demodulator,
    front_end,
    modulator,
    packet_rx,
    packet_tx,
)

__all__ = [
    "Counters",
    "FrontEnd",
    "Link",
    "Modem",
    "Packet",
    "PhasorBlock",
    "Receiver",
    "TrainingPsk",
    "dc_transform",
    "demodulator",
    "front_end",
    "modem",
    "modulator",
    "packet_rx",
    "packet_tx",
]


def __getattr__(name: str) -> _ModuleType:
    # SciPy takes longer to import than all the rest, so flowgraphs are spared it.
    if name == "theory":
        return _import_module(".theory", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
