"""A file or a stream to a radio or a recording."""

import os
import secrets
import select
import sys
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, suppress
from dataclasses import replace
from hashlib import sha256
from itertools import count, islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .._base import Overdue, Progress, with_result
from .._io.options import RadioOptions
from .._io.outlet import StalledError
from .._io.ports import port_named
from .._io.radios.schedule import DEFAULT_LEAD_SECONDS
from .._io.recordings.pipes import open_unbuffered
from .._native import Link, Modem
from .._protocol.files import Identity, Outgoing, changed_file
from .._protocol.formats import CHUNK_SIZE, Format
from .._protocol.keys import Sealer
from .._protocol.names import RUN_SIZE, NamePacket, names_among
from .._protocol.repair import Passes, repair_packets_for, repair_percent
from .._protocol.results import SendResult
from .._protocol.streams import OutgoingStream
from .._text.limits import check_given, check_limits, check_text
from .._text.links import LinkSettings
from .link_sender import DEFAULT_PEAK, LinkSender, Sending, link_sender
from .parcels import Parcel, Sendable, parcels_of

FOR_EVER = 0


def send_file(
    path: Sendable,
    to: str | os.PathLike[str],
    *,
    mode: str | None = None,
    modem: Modem | str | None = None,
    fec: str | None = None,
    sps: int | None = None,
    single_antenna: bool | None = None,
    tx_antennas: int | None = None,
    repair: float | None = None,
    repeat: int = 1,
    freq: float | None = None,
    rate: float | None = None,
    symbol_rate: float | None = None,
    gain: float | None = None,
    antenna: str | None = None,
    lo_offset: float = 0,
    peak: float = DEFAULT_PEAK,
    lead: float | None = None,
    tx_delay: float = 0,
    format: str | None = None,
    name: str | None = None,
    key: bytes | None = None,
    authenticate_only: bool = False,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> SendResult:
    """Sends a file from a radio, or writes its bursts to a recording, as ``noncoherent send`` does.

    The keywords are that command's options, in hertz, decibels and seconds.

    Args:
        path: A file; or a folder or a list of files, which are sent with their names; or bytes, or
            a file object that is read to its end. A pipe, or "-" for standard input, is sent as a
            live stream.
        to: A recording's name, "uhd:ARGS" or "soapy:ARGS".
        mode: Start with "standard". `modem` and `fec` go in its place, as in ``Link``.
        tx_antennas: 2 sends the mode from two channels.
        repair: Repair packets to add, in percent. The default is 10 with a mode, and else 0.
        repeat: Passes of the file, or 0 to go on until `stop` is set or a pipe's reader leaves.
        tx_delay: For so long a lead-in is sent before each burst that follows a pause.
        name: Sent with one file, for an inbox.
        key: 32 bytes that encrypt and authenticate every packet, or `authenticate_only`.
        progress: Called after each packet with the count so far, and the total or None.
        stop: Set it, from any thread, to end in good order after the current packet.

    Raises:
        ValueError: A setting is wrong, or the radio cannot meet it.
        OSError: A file or the radio has failed.
    """
    is_named_stream = isinstance(path, str | os.PathLike) and path != "-" and Path(path).is_fifo()
    pipe = Path(str(path)) if is_named_stream else None
    is_stream, target = is_named_stream or (isinstance(path, str) and path == "-"), os.fspath(to)
    check_text(name=name)
    check_limits(repair=repair)
    check_given(repeat=repeat)
    if is_stream and (repair or repeat != 1):
        raise ValueError("a stream is sent as it comes; --repair and --repeat need a file")
    if is_stream and name is not None:
        raise ValueError("a stream has no name, and no inbox takes it; --name would need a file")
    radio = RadioOptions(freq, rate, symbol_rate, gain, antenna, lo_offset)
    port, settings = (
        port_named(target, radio, format),
        LinkSettings(mode, modem, fec, sps, single_antenna, tx_antennas),
    )
    if repeat == FOR_EVER and not port.is_endless():
        raise ValueError("a recording must end: give --repeat a number")
    show, stop = progress or (lambda *_: None), stop or threading.Event()
    seal = Sealer(key, not authenticate_only)
    options = Sending(peak, DEFAULT_LEAD_SECONDS if lead is None else lead, tx_delay, seal)
    try:
        if is_stream:
            opening = link_sender(
                port, settings, options, stop.is_set, [pipe or Path("/dev/stdin")]
            )
            return _send_stream(pipe, opening, show, stop)
        with ExitStack() as kept_open:
            parcels = parcels_of(path, name, kept_open)
            spared = [parcel.path for parcel in parcels if parcel.path]
            opening = link_sender(port, settings, options, stop.is_set, spared)
            if parcels[0].name is None:
                return _send_passes(parcels[0], repair, repeat, opening, show, stop)
            return _send_named(parcels, repair, repeat, opening, show, stop)
    except InterruptedError as stopped:  # before the target was open
        rates = radio.asked_rate(), radio.symbol_rate_at(radio.asked_rate(), sps)
        nothing = _result(_Unopened(settings.link(), *rates), 0, 0, 0, sha256().digest(), False)
        raise with_result(stopped, nothing) from None


class _Unopened(NamedTuple):
    link: Link
    rate: float
    symbol_rate: float
    sent: int = 0


def _send_passes(
    parcel: Parcel,
    repair: float | None,
    repeat: int,
    opening: AbstractContextManager[LinkSender],
    progress: Progress,
    stop: threading.Event,
) -> SendResult:
    with parcel.open() as source:
        version, outgoing = _version_of(source), Outgoing(source, Overdue(stop.is_set))
        with _Ending() as ending, opening as sender:
            ending.is_open = True
            passes = Passes(outgoing, repair_percent(sender.link, repair))
            total = repeat * passes.packets_a_pass or None
            # No link lives to send more than islice can count.
            steps = sender.sending(islice(passes, total and min(total, sys.maxsize)))
            while sender.sent != total:
                if stop.is_set():
                    sender.cut_short()
                    break
                if _version_of(source) != version:
                    raise changed_file(parcel.path)
                ending.reader_may_leave = sender.sent >= outgoing.identity.packets
                next(steps)
                progress(sender.sent, total)
    size, packets = outgoing.identity.size, outgoing.identity.packets
    repairs = passes.repairs_among(sender.sent)
    is_whole = sender.sent >= packets and not ending.failure
    return ending.checked(_result(sender, size, packets, repairs, outgoing.sha256, is_whole))


def _send_named(
    parcels: list[Parcel],
    repair: float | None,
    repeat: int,
    opening: AbstractContextManager[LinkSender],
    progress: Progress,
    stop: threading.Event,
) -> SendResult:
    """Each pass has every file, so that one outage cannot take all of a small one."""
    run, repairs = secrets.token_bytes(RUN_SIZE), 0
    digests: list[bytes] = []
    # Of the packets that have been made, and are not yet sent.
    kinds: deque[int] = deque()
    sizes = [Identity(b"", parcel.size).packets for parcel in parcels]

    def payloads(percent: float) -> Generator[bytes, None, None]:
        for number in range(repeat) if repeat else count():
            for parcel in parcels:
                with parcel.open() as source:
                    outgoing = Outgoing(source, Overdue(stop.is_set))
                    if outgoing.identity.size != parcel.size:
                        raise changed_file(parcel.path)
                    digests.extend([outgoing.sha256] * (not number))
                    named = NamePacket(outgoing.identity, run, parcel.name or b"")
                    yield from named.among(Passes(outgoing, percent).one(number))

    def counted(packets: Iterator[bytes]) -> Iterator[bytes]:
        for packet in packets:
            kinds.append(packet[0])
            yield packet

    with _Ending() as ending, opening as sender:
        ending.is_open, percent = True, repair_percent(sender.link, repair)
        counts = (size + repair_packets_for(size, percent) for size in sizes)
        a_pass = sum(packets + names_among(packets) for packets in counts)
        with closing(payloads(percent)) as made, suppress(InterruptedError):
            for _ in sender.sending(counted(made)):
                repairs += kinds.popleft() == Format.REPAIR
                ending.reader_may_leave = sender.sent >= a_pass
                progress(sender.sent, repeat * a_pass or None)
                if stop.is_set():
                    break
        if sender.sent != repeat * a_pass:
            sender.cut_short()
    size, is_whole = (
        sum(each.size for each in parcels),
        sender.sent >= a_pass and not ending.failure,
    )
    digest = digests[0] if len(digests) == 1 else sha256(b"".join(digests)).digest()
    result = _result(sender, size, sum(sizes), repairs, digest, is_whole)
    return ending.checked(replace(result, files=len(parcels)))


class _Ending(AbstractContextManager["_Ending"]):
    """Holds back what ends the sending early, but leaves something to report."""

    is_open = has_stalled = False
    # A receiver behind a pipe ends once it has the file, and waits for no repairs or repeats.
    reader_may_leave = False
    failure: OSError | None = None

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> bool:
        if not self.is_open:
            return False
        self.has_stalled = isinstance(error, StalledError)
        if isinstance(error, BrokenPipeError):
            return self.reader_may_leave
        self.failure = error if isinstance(error, ConnectionError) else None
        return self.has_stalled or self.failure is not None

    def checked(self, result: SendResult) -> SendResult:
        if self.failure:
            raise with_result(self.failure, result)
        return result


def _version_of(file: BinaryIO) -> tuple[int, int]:
    status = os.fstat(file.fileno())
    return status.st_size, status.st_mtime_ns


def _send_stream(
    pipe: Path | None,
    opening: AbstractContextManager[LinkSender],
    progress: Progress,
    stop: threading.Event,
) -> SendResult:
    with open_unbuffered(pipe, may_wait=False) as source, _Ending() as ending, opening as sender:
        ending.is_open, stream = True, OutgoingStream()

        def take(timeout: float) -> bytes | None:
            data = source.read(CHUNK_SIZE) if select.select([source], [], [], timeout)[0] else None
            packet = stream.packet_for(data, time.monotonic())
            return b"" if stream.has_ended else packet

        while not stream.has_ended and not stop.is_set():
            if sender.take_a_turn(take, time.sleep):
                progress(sender.sent, None)
        # Ctrl-C ends the program that writes to us too, which looks like the end of its data.
        is_whole = not stop.is_set()
        for _ in sender.sending(stream.last_packets(is_whole)):
            pass
        if not is_whole:
            sender.cut_short()
    is_whole = not (ending.has_stalled or ending.failure) and is_whole
    digest = stream.digest.digest()
    return ending.checked(_result(sender, stream.size, stream.packets, 0, digest, is_whole))


def _result(
    sender: LinkSender | _Unopened,
    size: int,
    packets: int,
    repairs: int,
    digest: bytes,
    is_whole: bool,
) -> SendResult:
    return SendResult(
        mode=sender.link.mode,
        modem=str(sender.link.modem),
        fec=sender.link.fec,
        rate=sender.rate,
        symbol_rate=sender.symbol_rate,
        bytes=size,
        packets=packets,
        packets_sent=sender.sent,
        repair_packets_sent=repairs,
        sha256_sent=digest.hex(),
        is_whole=is_whole,
    )
