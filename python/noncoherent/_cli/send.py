"""``noncoherent send``."""

import itertools
import json
import threading
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any

import click

from .._native import Link
from .._radios import is_radio, open_transmitter
from .._rates import RateChange
from .._recordings import Description, Recorder, create_recording
from .._streams import Sink
from .._transfer import Outgoing
from .._units import show_quantity
from .interrupt import stop_on_ctrl_c
from .native_output import native_output_to_stderr
from .options import READABLE_FILE, json_option, link_options, open_regular
from .progress import progress_bar
from .radio_options import (
    RadioOptions,
    format_option,
    peak_option,
    radio_options,
    symbol_rate_option,
)

_FOR_EVER = 0


@click.command()
@click.argument("file", type=READABLE_FILE)
@click.option(
    "--to", "target", required=True, metavar="TARGET", help="A recording, uhd:ARGS or soapy:ARGS."
)
@link_options
@symbol_rate_option
@radio_options
@peak_option
@format_option
@click.option(
    "--repeat",
    type=click.IntRange(0),
    default=1,
    is_flag=False,
    flag_value=_FOR_EVER,
    metavar="[N]",
    help="Send the file N times, or until Ctrl-C, so that a receiver can fill its gaps.",
)
@json_option
def send(
    file: Path,
    target: str,
    link_settings: dict[str, Any],
    radio: RadioOptions,
    peak: float,
    format_name: str | None,
    repeat: int,
    as_json: bool,
) -> None:
    """Send FILE from a radio, or write its bursts to a recording.

    Transmit only through a cable and an attenuator, or in a band that you may use.
    """
    sps = link_settings.pop("sps", None)
    symbol_rate = radio.symbol_rate_at(radio.asked_rate(), sps)
    link = Link(**link_settings)
    RateChange(radio.asked_rate(), symbol_rate)  # refuses a bad pair before anything is opened
    with open_regular(file) as source:
        outgoing = Outgoing(source)
        opened: AbstractContextManager[Sink]
        if is_radio(target):
            opened = open_transmitter(
                target, radio.tuning(link.tx_antennas, radio.highest_rate(sps))
            )
        elif repeat == _FOR_EVER:
            raise ValueError("a recording must end: give --repeat a number")
        else:
            description = Description(
                link, link.tx_antennas, radio.asked_rate(), symbol_rate, radio.frequency
            )
            opened = create_recording(target, format_name, description, spare=file)
        with ExitStack() as stack:
            if is_radio(target):
                stack.enter_context(native_output_to_stderr())
            sink = stack.enter_context(opened)
            radio.check_room(target, sink.rate, symbol_rate)
            rates = RateChange(sink.rate, symbol_rate)
            with stop_on_ctrl_c() as stop:
                at_rate = Link(**link_settings, sps=rates.sps)
                sent = _transmit(outgoing, at_rate, rates, sink, peak, repeat, stop)
                if isinstance(sink, Recorder):
                    sink.is_cut_short = sent < repeat * outgoing.identity.packets
                stack.close()  # here, where a first Ctrl-C lets the radio or the file finish

    result = {
        "modem": str(link.modem),
        "fec": link.fec,
        "rate": sink.rate,
        "symbol_rate": symbol_rate,
        "bytes": outgoing.identity.size,
        "packets": outgoing.identity.packets,
        "packets_sent": sent,
        "sha256_sent": outgoing.sha256.hex(),
    }
    text = (
        f"link     {link.modem}, fec {link.fec}, {show_quantity(symbol_rate, 'Bd')}\n"
        f"packets  {sent} sent ({result['bytes']} bytes in {result['packets']})"
    )
    click.echo(json.dumps(result) if as_json else text, err=target == "-")
    if sent < outgoing.identity.packets:
        raise click.exceptions.Exit(1)


def _transmit(
    outgoing: Outgoing,
    link: Link,
    rates: RateChange,
    sink: Sink,
    peak: float,
    repeat: int,
    stop: threading.Event,
) -> int:
    passes = itertools.repeat(outgoing, repeat) if repeat else itertools.repeat(outgoing)
    sent = 0
    with progress_bar("sending", repeat * outgoing.identity.packets or None) as show:
        for payload in itertools.chain.from_iterable(passes):
            if stop.is_set():
                break
            sink.write(rates.to_stream(link.transmit(payload), peak))
            sent += 1
            show(sent)
    return sent
