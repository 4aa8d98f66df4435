"""What became of a file or a stream. The commands print these as JSON."""

import builtins
from dataclasses import dataclass, field
from typing import ClassVar


@dataclass(frozen=True, kw_only=True)
class SendResult:
    """What ``send_file`` sent."""

    mode: str | None
    modem: str
    fec: str
    #: In hertz, as the radio chose it.
    rate: float
    symbol_rate: float
    bytes: int
    #: In the file or the stream.
    packets: int
    #: With repeats and repair packets.
    packets_sent: int
    repair_packets_sent: int
    #: For several files, that of their hashes in a row.
    sha256_sent: str
    #: False if it was stopped before all the data had been sent once.
    is_whole: bool
    files: int = 1


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The part of a result that is about the data."""

    is_stream: bool = False
    #: In the file, or in the stream as far as it was heard. None if neither arrived.
    bytes: int | None = None
    #: In the file.
    packets: int | None = None
    #: With those that were rebuilt, and those of earlier runs.
    packets_received: int = 0
    packets_rebuilt: int = 0
    #: That earlier runs had kept, repair packets too.
    packets_resumed: int = 0
    #: How many more the file needs at the least.
    packets_needed: int = 0
    #: The first and last number, from 0, of each run of packets that the file lacks.
    lost: list[tuple[int, int]] = field(default_factory=list)
    #: In the gaps of a stream.
    bytes_lost: int = 0
    sha256_received: str | None = None
    #: True only if all the data has arrived, and is what was sent.
    hashes_match: bool = False
    #: Where the data is: under its own name if the hashes match, or else in a partial file.
    output: str | None = None


@dataclass(frozen=True, kw_only=True)
class ReceiveResult(Outcome):
    """What ``receive_file`` received. Measurements are means, and None if no packet arrived."""

    mode: str | None
    modem: str
    symbol_rate: float
    bursts: int
    #: Against the signal.
    dc_db: float | None
    #: The carrier offset in cycles per symbol, and in hertz.
    cfo: float | None
    cfo_hz: float | None
    #: Es/N0.
    snr_db: float | None
    #: Whether I and Q arrived swapped.
    mirrored: bool
    #: If data is missing, the likeliest fault, such as "too weak" or "off frequency".
    diagnosis: str | None

    #: From ``receive_file`` without a path: the data, if it is whole.
    data: ClassVar[builtins.bytes | None] = None


@dataclass(frozen=True)
class ArrivedFile:
    """One that an inbox has stored."""

    #: Where it lies. That differs from its name if another file had that.
    path: str
    name: str
    bytes: int
    sha256: str
    #: False if it lay there already, and was left alone.
    is_new: bool


@dataclass(frozen=True)
class InboxResult:
    """What one run of an inbox has stored."""

    files: int
    bytes: int
    #: With those of earlier runs. A later one goes on with them.
    unfinished: int
    #: Packets with the wrong key, or of files that were too large or had no room.
    packets_ignored: int
    #: If files are unfinished or nothing was heard, the likeliest fault.
    diagnosis: str | None
