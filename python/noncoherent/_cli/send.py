"""``noncoherent send``."""

import json
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from .._io.options import RadioOptions
from .._io.radios import is_radio
from .._text.links import show_link
from .._text.units import show_quantity
from .._transport.sending import FOR_EVER, Sending, send_file
from .interrupt import stop_on_ctrl_c
from .native_output import native_output_to_stderr
from .options import READABLE_FILE, json_option, link_options
from .progress import progress_bar
from .radio_options import (
    format_option,
    peak_option,
    radio_options,
    symbol_rate_option,
)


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
    flag_value=FOR_EVER,
    metavar="[N]",
    help="Send the file N times, or until Ctrl-C, so that a receiver can fill its gaps.",
)
@json_option
def send(
    file: Path,
    target: str,
    link_settings: dict[str, Any],
    radio: RadioOptions,
    as_json: bool,
    **sending: Any,
) -> None:
    """Send FILE from a radio, or write its bursts to a recording.

    For example: noncoherent send photo.jpg --mode standard --to photo.sigmf

    Transmit only through a cable and an attenuator, or in a band that you may use.
    """
    with native_output_to_stderr() if is_radio(target) else nullcontext():
        result = send_file(
            file, target, link_settings, radio, Sending(**sending), progress_bar, stop_on_ctrl_c
        )
    symbol_rate, sent = show_quantity(result["symbol_rate"], "Bd"), result["packets_sent"]
    text = (
        f"link     {show_link(result)}, {symbol_rate}\n"
        f"packets  {sent} sent ({result['bytes']} bytes in {result['packets']})"
    )
    click.echo(json.dumps(result) if as_json else text, err=target == "-")
    if sent < result["packets"]:
        raise click.exceptions.Exit(1)
