"""``noncoherent receive``."""

from functools import partial
from typing import Any

import click

from .._io.options import RadioOptions
from .._jobs.inbox import DEFAULT_QUOTA
from .._jobs.receiving import DEFAULT_MAX_SIZE, receive_file
from .._protocol.timeout import DEFAULT_SECONDS
from .._text.limits import LIMITS
from .._text.links import LinkSettings
from .failures import reported_on_failure
from .interrupt import stop_on_signals
from .native_output import native_output_to_stderr
from .options import (
    OUTPUT,
    Quantity,
    Seconds,
    json_option,
    key_option,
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
from .report import report, report_file, report_inbox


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
    help="Where to write the data; - for standard output.",
)
@click.option(
    "--inbox",
    type=click.Path(file_okay=False),
    metavar="DIR",
    help="In place of -o: store every file that arrives in this folder, until Ctrl-C.",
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
@click.option(
    "--quota",
    type=Quantity(*LIMITS["quota"]),
    default=DEFAULT_QUOTA,
    metavar="BYTES",
    help=f"The most that the inbox may hold.  [default: {DEFAULT_QUOTA / 1e9:g}G]",
)
@key_option
@json_option
def receive(
    origin: str,
    output: str | None,
    inbox: str | None,
    link_settings: LinkSettings,
    radio: RadioOptions,
    format_name: str | None,
    as_json: bool,
    **listening: Any,
) -> None:
    """Receive a file, a live stream, or an inbox of files from a radio or a recording.

    It hears every mode without being told.

    If a file stays incomplete, run the same command again: it goes on from what it has.
    """
    if (output is None) == (inbox is None):
        raise click.UsageError("give either -o/--output or --inbox")
    options = {**vars(link_settings), **vars(radio), **listening, "format": format_name}
    del options["tx_antennas"]
    destination = output and to_destination(output)
    with (
        reported_on_failure(partial(report_inbox, as_json=as_json)),
        native_output_to_stderr(),
        stop_on_signals() as stop,
        # What reads standard output is likely to write to the same screen.
        progress_bar("receiving", is_wanted=destination != "-") as bar,
    ):
        options |= {"progress": bar, "status": bar.set_status, "stop": stop}
        if inbox is not None:
            on_file = partial(report_file, as_json=as_json)
            counts = receive_file(origin, inbox=inbox, on_file=on_file, **options)
        else:
            result = receive_file(origin, destination, **options)
    if inbox is None:
        return report(vars(result), output, as_json)
    report_inbox(counts, as_json)
    # A service that is stopped has not failed.
    if not stop.is_set() and (counts.unfinished or counts.packets_ignored or counts.diagnosis):
        raise click.exceptions.Exit(1)
