"""Modems and a packet link that work through DC offset, carrier offset and unknown phase."""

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
