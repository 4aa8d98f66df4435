"""``noncoherent receive``."""

from typing import Any

import click

from .._io.options import RadioOptions
from .._jobs.receiving import DEFAULT_MAX_SIZE, receive_file
from .._protocol.timeout import DEFAULT_SECONDS
from .._text.limits import LIMITS
from .._text.links import LinkSettings
from .interrupt import stop_on_signals
from .native_output import native_output_to_stderr
from .options import (
    OUTPUT,
    Quantity,
    Seconds,
    json_option,
    link_options,
    to_destination,
)
from .progress import progress_bar
from .radio_options import (
    channel_option,
    channels_option,
    format_option,
    radio_options,
    search_option,
    symbol_rate_option,
    tune_option,
)
from .report import report


@click.command()
@click.option(
    "--from",
    "origin",
    required=True,
    metavar="SOURCE",
    help="A recording, - for standard input, uhd:ARGS or soapy:ARGS.",
)
@click.option(
    "-o",
    "--output",
    type=OUTPUT,
    required=True,
    help="Where to write the data; - for standard output.",
)
@link_options(hide_senders=True)
@symbol_rate_option
@radio_options
@format_option
@tune_option
@search_option
@channels_option
@channel_option
@click.option(
    "--timeout",
    type=Seconds(*LIMITS["timeout"]),
    metavar="S",
    help="Give up after so many seconds of samples, or of a stalled pipe, without a new packet. "
    " [default for a file from a radio: once one has come, half the file's air time, and at "
    f"least {DEFAULT_SECONDS}]",
)
@click.option(
    "--max-size",
    type=Quantity(*LIMITS["max_size"]),
    default=DEFAULT_MAX_SIZE,
    metavar="BYTES",
    help=f"Larger files are ignored.  [default: {DEFAULT_MAX_SIZE / 1e9:g}G]",
)
@json_option
def receive(
    origin: str,
    output: str,
    link_settings: LinkSettings,
    radio: RadioOptions,
    format_name: str | None,
    as_json: bool,
    **listening: Any,
) -> None:
    """Receive a file or a live stream from a radio or a recording.

    It hears every mode without being told.

    If a file stays incomplete, run the same command again: it goes on from what it has.
    """
    destination = to_destination(output)
    with (
        native_output_to_stderr(),
        stop_on_signals() as stop,
        # What reads standard output is likely to write to the same screen.
        progress_bar("receiving", is_wanted=destination != "-") as bar,
    ):
        options = {**vars(link_settings), **vars(radio), **listening, "format": format_name}
        del options["tx_antennas"]
        result = receive_file(
            origin, destination, **options, progress=bar, status=bar.set_status, stop=stop
        )
    report(vars(result), output, as_json)
