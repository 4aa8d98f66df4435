"""Modems and a packet link that work through DC offset, carrier offset and unknown phase."""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from . import codes
from ._burst_times import burst_timer
from ._modem_text import modem
from ._native import (
    BlockPam,
    BlockPsk,
    BlockQam,
    Codebook,
    CodebookModem,
    Coherent,
    Counters,
    Cpm,
    Ddustm,
    Dpsk,
    Dustm,
    FrontEnd,
    Fsk,
    LatticeModem,
    Link,
    Mdustm,
    MimoChannel,
    Modem,
    Ook,
    Packet,
    PhasorBlock,
    PilotQam,
    Receiver,
    SpaceTimeModem,
    TrainingPsk,
    dc_transform,
    demodulator,
    dpsk_receiver,
    front_end,
    mimo_channel,
    modulator,
    packet_rx,
    packet_tx,
)

__all__ = [
    "BlockPam",
    "BlockPsk",
    "BlockQam",
    "Codebook",
    "CodebookModem",
    "Coherent",
    "Counters",
    "Cpm",
    "Ddustm",
    "Dpsk",
    "Dustm",
    "FrontEnd",
    "Fsk",
    "LatticeModem",
    "Link",
    "Mdustm",
    "MimoChannel",
    "Modem",
    "Ook",
    "Packet",
    "PhasorBlock",
    "PilotQam",
    "Receiver",
    "SpaceTimeModem",
    "TrainingPsk",
    "burst_timer",
    "codes",
    "dc_transform",
    "demodulator",
    "dpsk_receiver",
    "front_end",
    "mimo_channel",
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
