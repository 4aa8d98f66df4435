"""Modems and a packet link that work through DC offset, carrier offset and unknown phase."""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

try:
    from ._native import version as __version__
except (ImportError, AttributeError, ValueError) as _error:  # a wrong NumPy raises any
    from _noncoherent_start.checks import explain as _explain

    raise ImportError(_explain(_error)) from _error

from . import _native, _wrong_types, codes
from ._blocks.burst_times import burst_timer, tagged_burst_timer
from ._blocks.error_counting import error_counter, known_bits
from ._blocks.station import station
from ._blocks.status import link_status
from ._io.recordings.public import Recording, open_recording
from ._jobs.receiving import receive_file
from ._jobs.sending import send_file
from ._jobs.station import Station
from ._modems.alamouti import DifferentialAlamouti
from ._modems.grass_lattice import GrassLattice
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
    Ldpc,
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
    SymbolBurst,
    SymbolLink,
    TrainingPsk,
    ax25_deframer,
    dc_transform,
    demodulator,
    dpsk_receiver,
    front_end,
    keep_loudest,
    ldpc_decoder,
    ldpc_encoder,
    mimo_channel,
    modulator,
    packet_rx,
    packet_tx,
    symbol_rx,
    symbol_tx,
)
from ._protocol.results import ArrivedFile, InboxResult, ReceiveResult, SendResult
from ._text.modems import modem

__all__ = [
    "ArrivedFile",
    "BlockPam",
    "BlockPsk",
    "BlockQam",
    "Codebook",
    "CodebookModem",
    "Coherent",
    "Counters",
    "Cpm",
    "Ddustm",
    "DifferentialAlamouti",
    "Dpsk",
    "Dustm",
    "FrontEnd",
    "Fsk",
    "GrassLattice",
    "InboxResult",
    "LatticeModem",
    "Ldpc",
    "Link",
    "Mdustm",
    "MimoChannel",
    "Modem",
    "Ook",
    "Packet",
    "PhasorBlock",
    "PilotQam",
    "ReceiveResult",
    "Receiver",
    "Recording",
    "SendResult",
    "SpaceTimeModem",
    "Station",
    "SymbolBurst",
    "SymbolLink",
    "TrainingPsk",
    "__version__",
    "ax25_deframer",
    "burst_timer",
    "codes",
    "dc_transform",
    "demodulator",
    "dpsk_receiver",
    "error_counter",
    "front_end",
    "keep_loudest",
    "known_bits",
    "ldpc_decoder",
    "ldpc_encoder",
    "link_status",
    "mimo_channel",
    "modem",
    "modulator",
    "open_recording",
    "packet_rx",
    "packet_tx",
    "receive_file",
    "send_file",
    "station",
    "symbol_rx",
    "symbol_tx",
    "tagged_burst_timer",
]

_wrong_types.explain_wrong_types(_native, globals())


def __getattr__(name: str) -> _ModuleType:
    # SciPy takes longer to import than all the rest, so flowgraphs are spared it.
    if name in ("theory", "lab"):
        return _import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
