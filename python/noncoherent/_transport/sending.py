"""A file to a radio or a recording."""

import itertools
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._base import Progress, StopRequests
from .._io.options import RadioOptions
from .._io.radios import is_radio, open_transmitter
from .._io.rates import RateChange
from .._io.recordings import Description, Recorder, create_recording
from .._io.streams import Sink
from .._native import Link
from .._text.links import link_fields
from .file_packets import Outgoing, open_regular

FOR_EVER = 0


@dataclass(frozen=True)
class Sending:
    """The options of ``send`` beyond the link's and the radio's."""

    format_name: str | None
    peak: float
    repeat: int


def send_file(
    file: Path,
    target: str,
    link_settings: dict[str, Any],
    radio: RadioOptions,
    options: Sending,
    progress: Progress,
    stop_requests: StopRequests,
) -> dict[str, Any]:
    link_settings = dict(link_settings)
    sps = link_settings.pop("sps", None)
    symbol_rate = radio.symbol_rate_at(radio.asked_rate(), sps)
    link = Link(**link_settings)
    RateChange(radio.asked_rate(), symbol_rate)  # refuses a bad pair before anything is opened

    def open_sink() -> AbstractContextManager[Sink]:
        if is_radio(target):
            return open_transmitter(target, radio.tuning(link.tx_antennas, radio.highest_rate(sps)))
        if options.repeat == FOR_EVER:
            raise ValueError("a recording must end: give --repeat a number")
        description = Description(
            link, link.tx_antennas, radio.asked_rate(), symbol_rate, radio.frequency
        )
        return create_recording(target, options.format_name, description, spare=file)

    with open_regular(file) as source, ExitStack() as opened:
        outgoing = Outgoing(source)
        sink = opened.enter_context(open_sink())
        radio.check_room(target, sink.rate, symbol_rate)
        rates = RateChange(sink.rate, symbol_rate)
        at_rate = Link(**link_settings, sps=rates.sps)
        total, sent = options.repeat * outgoing.identity.packets or None, 0
        payloads = itertools.chain.from_iterable(itertools.repeat(outgoing))
        with stop_requests() as stop:
            with progress("sending", total) as show:
                while sent != total and not stop.is_set():
                    sink.write(rates.to_stream(at_rate.transmit(next(payloads)), options.peak))
                    sent += 1
                    show(sent)
            if isinstance(sink, Recorder):
                sink.is_cut_short = sent != total
            opened.close()  # here, where a request to stop lets the radio or the file finish

    return {
        **link_fields(link),
        "rate": sink.rate,
        "symbol_rate": symbol_rate,
        "bytes": outgoing.identity.size,
        "packets": outgoing.identity.packets,
        "packets_sent": sent,
        "sha256_sent": outgoing.sha256.hex(),
    }
