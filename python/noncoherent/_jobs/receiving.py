"""A file or a stream from a radio or a recording."""

import os
import shutil
import tempfile
import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, overload

from .._base import Progress, log
from .._health import CUT_OFF
from .._io.options import RadioOptions
from .._io.output import check_file_name, check_writable, standard_bytes
from .._io.ports import port_named
from .._native import Modem, Packet
from .._protocol.keys import Opener
from .._protocol.reception import Reception
from .._protocol.results import ArrivedFile, InboxResult, ReceiveResult
from .._protocol.timeout import Timeout
from .._text.limits import check_given, check_limits
from .._text.links import LinkSettings
from .._wording import LiveLine, warn_of
from .inbox import DEFAULT_QUOTA, Inbox
from .link_receiver import LinkReceiver, Listening, link_receiver
from .outputs import Output
from .parcels import FileName
from .reopening import keep_open

DEFAULT_MAX_SIZE = 1e9


@overload
def receive_file(source: FileName, *, inbox: FileName, **options: Any) -> InboxResult: ...


@overload
def receive_file(
    source: FileName, path: FileName | BinaryIO | None = None, **options: Any
) -> ReceiveResult: ...


def receive_file(  # type: ignore[misc]
    source: FileName,
    path: FileName | BinaryIO | None = None,
    *,
    mode: str | None = None,
    modem: Modem | str | None = None,
    fec: str | None = None,
    sps: int | None = None,
    single_antenna: bool | None = None,
    freq: float | None = None,
    rate: float | None = None,
    symbol_rate: float | None = None,
    gain: float | None = None,
    antenna: str | None = None,
    lo_offset: float = 0,
    dc_correction: bool | None = None,
    tune: float | None = None,
    search: float | None = None,
    channels: int | None = None,
    channel: int | None = None,
    format: str | None = None,
    timeout: float | None = None,
    max_size: float = DEFAULT_MAX_SIZE,
    key: bytes | None = None,
    inbox: FileName | None = None,
    quota: float = DEFAULT_QUOTA,
    on_file: Callable[[ArrivedFile], object] | None = None,
    progress: Progress | None = None,
    status: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
) -> ReceiveResult | InboxResult:
    """Receives one file or stream from a radio or a recording, as ``noncoherent receive`` does.

    The keywords are that command's options, in hertz, decibels, seconds and bytes. Loss raises
    nothing, so look at the result's `hashes_match`. The likely causes go to the logger
    "gnuradio.noncoherent", and a later call with the same `path` goes on with a file.

    Args:
        source: A recording's name, "-" for samples on standard input, "uhd:ARGS" or "soapy:ARGS".
        path: Where the data goes once it is whole. "-" is standard output. It may be a file object,
            and without one the result has the `data`.
        mode: Never needed, as every receiver hears all modes. A `modem` must be the sender's.
        timeout: Gives up after so long without a new packet.
        key: The sender's 32 bytes. Packets without it are ignored.
        inbox: In place of `path`, a folder for every file that arrives, until the samples end or
            `stop` is set. `on_file` is called with each, and the result is an ``InboxResult``.
        progress: Called often with the count of useful packets, and the total or None.
        status: Called a few times a second with a line of live figures: level, SNR and counts.
        stop: Set it, from any thread, to end in good order.

    Raises:
        ValueError: A setting or the recording is wrong, or the radio cannot meet a setting.
        OSError: The source cannot be opened, or the output cannot be written. A source that
            fails later only ends the reception, with a warning.
    """
    if inbox is not None and path is not None:
        raise ValueError("give an output or an inbox, not both")
    if inbox == "":
        raise ValueError("the inbox has no name; give . for the current folder")
    if inbox is None and (on_file or quota != DEFAULT_QUOTA):
        raise ValueError(f"{'on_file' if on_file else '--quota'} needs an inbox")
    check_limits(timeout=timeout)
    check_given(max_size=max_size, quota=quota)
    stop, opener, show = stop or threading.Event(), Opener(key), progress or (lambda *_: None)
    radio = RadioOptions(freq, rate, symbol_rate, gain, antenna, lo_offset, dc_correction)
    port = port_named(os.fspath(source), radio, format)
    settings = LinkSettings(mode, modem, fec, sps, single_antenna)
    listening = Listening(tune, search, channels, channel)

    def fill(folder: Inbox, note_open: Callable[[], None]) -> None:
        time_limit = Timeout(timeout, is_stopped=stop.is_set)
        with link_receiver(port, settings, listening, time_limit) as receiver:
            note_open()
            folder.listen(receiver, time_limit.restart, show, status)

    def receive_into(file: Path | None) -> ReceiveResult:
        time_limit = Timeout(timeout, port.has_clock, stop.is_set)
        with closing(Reception(Output(file or "-", stop.is_set), max_size, opener)) as reception:
            with link_receiver(port, settings, listening, time_limit, file) as receiver:
                if file:  # now, and not when the first packet has come
                    check_writable(file)
                _gather(receiver, reception, time_limit, show, status)
                waited = time_limit.seconds if time_limit.has_run_out() else None
                _add(receiver.flush(), receiver, reception, time_limit)
            reception.reconsider(is_sender_silent=False, have_samples_ended=not stop.is_set())
            return _settle(receiver, reception, waited)

    if inbox is not None:
        with Inbox(Path(inbox), quota, max_size, opener, on_file) as folder:
            if port.has_clock:
                keep_open(partial(fill, folder), stop)
            else:
                fill(folder, lambda: None)
            return folder.result()
    if not isinstance(path, str | os.PathLike):
        return _into_object(path, receive_into)
    check_file_name(os.fspath(path))
    if path == "-":
        standard_bytes()
    return receive_into(None if path == "-" else Path(path))


def _into_object(
    output: BinaryIO | None, receive_into: Callable[[Path], ReceiveResult]
) -> ReceiveResult:
    """Packets come in any order, so they gather in a file, and only the whole is handed on."""
    if output is not None:
        if not hasattr(output, "write"):
            raise TypeError(f"path must be a name or a file object, not {type(output).__name__}")
        output.write(b"")  # one that takes no bytes fails now
    with tempfile.TemporaryDirectory() as folder:
        result = replace(receive_into(file := Path(folder, "data")), output=None)
        if result.hashes_match and output is None:
            vars(result)["data"] = file.read_bytes()
        elif result.hashes_match and output is not None:
            with file.open("rb") as whole:
                shutil.copyfileobj(whole, output)
        return result


def _gather(
    receiver: LinkReceiver,
    reception: Reception,
    time_limit: Timeout,
    progress: Progress,
    status: Callable[[str], None] | None,
) -> None:
    line = LiveLine(receiver.stats, status)
    for packets in receiver.batches():
        _add(packets, receiver, reception, time_limit)
        line.refresh()
        progress(*reception.progress())
        if reception.has_ended():
            break
    if receiver.source.fault:
        log.warning("%s", receiver.source.fault)


def _add(
    packets: list[Packet], receiver: LinkReceiver, reception: Reception, time_limit: Timeout
) -> None:
    def reconsider(now: float) -> bool:
        is_silent = time_limit.is_silent(now, receiver.burst_seconds(reception.mode))
        return reception.reconsider(is_silent)

    def note(now: float, useful_before: int | None) -> None:
        time_limit.note_sender(now)
        useful, total = reception.progress()
        if total is None:
            time_limit.note_stream()
        elif useful != useful_before:
            time_limit.note_new_packet(total, receiver.burst_seconds(reception.mode))
        else:
            time_limit.note_repeat(total)

    for packet in packets:
        now, (useful, _) = receiver.time_of(packet), reception.progress()
        if reception.add(packet):
            note(now, useful)
        elif reconsider(now):
            note(now, None)
    # The other sender may have finished before ours has been silent for long.
    if not packets and reconsider(receiver.source.seconds):
        note(receiver.source.seconds, None)


def _settle(receiver: LinkReceiver, reception: Reception, waited: float | None) -> ReceiveResult:
    """Warns of the likely causes if data is missing. `waited` is the timeout, if it ran out."""
    fields, diagnosis = reception.settle(), None
    if fields["dc_db"] is not None and not receiver.sees_dc and (seen := receiver.stats.typical()):
        fields["dc_db"] = seen.dc_db
    heard = receiver.link_of(reception.mode)
    if fields["sha256_received"] is None:
        if waited is not None:
            log.warning("gave up after %g s without a new packet; --timeout sets that", waited)
        # Samples that we left at the end of the data were not cut off.
        needless = [CUT_OFF] if reception.has_ended() else []
        findings = [each for each in receiver.diagnose() if each not in needless]
        diagnosis = warn_of(findings, receiver.stats.setup)
    return ReceiveResult(
        mode=heard.mode,
        modem=str(heard.modem),
        symbol_rate=receiver.symbol_rate,
        cfo_hz=None if fields["cfo"] is None else fields["cfo"] * receiver.symbol_rate,
        bursts=receiver.counters().bursts,
        diagnosis=diagnosis,
        **fields,
    )
