"""``noncoherent send``."""

import json
import sys
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import click

from .._base import log
from .._io.options import RadioOptions
from .._io.ports import port_named
from .._jobs.sending import FOR_EVER, send_file
from .._protocol.results import SendResult
from .._text.limits import LIMITS
from .._text.links import LinkSettings, show_link
from .._text.units import show_quantity
from .failures import reported_on_failure
from .interrupt import stop_on_signals
from .native_output import native_output_to_stderr
from .options import (
    authenticate_only_option,
    json_option,
    key_option,
    link_options,
    repair_option,
    to_target,
)
from .progress import progress_bar
from .radio_options import (
    format_option,
    lead_option,
    peak_option,
    radio_options,
    symbol_rate_option,
    tx_delay_option,
)


class _Passes(click.IntRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Its number is optional, so it also takes a file's name that follows it."""
        if Path(str(value)).is_file() and not str(value).isdecimal():
            self.fail(f"{value!r} is no number; put the file's name before --repeat", param, ctx)
        return super().convert(value, param, ctx)


@click.command()
@click.argument("file", type=click.Path(exists=True, allow_dash=True), nargs=-1, required=True)
@click.option(
    "--to", "target", required=True, metavar="TARGET", help="A recording, uhd:ARGS or soapy:ARGS."
)
@link_options(has_tx_antennas=True)
@symbol_rate_option
@radio_options
@peak_option
@lead_option
@tx_delay_option
@format_option
@repair_option
@click.option(
    "--repeat",
    type=_Passes(int(LIMITS["repeat"][0])),
    default=1,
    is_flag=False,
    flag_value=FOR_EVER,
    metavar="[N]",
    help="Send N passes, or until Ctrl-C, so that a receiver can join late or fill its gaps.",
)
@click.option("--name", metavar="TEXT", help="Send this name with one file, for an inbox.")
@key_option
@authenticate_only_option
@json_option
def send(
    file: tuple[str, ...],
    target: str,
    link_settings: LinkSettings,
    radio: RadioOptions,
    format_name: str | None,
    as_json: bool,
    **sending: Any,
) -> None:
    """Send FILE from a radio, or write its bursts to a recording.

    For example: noncoherent send photo.jpg --mode standard --to photo.sigmf

    Several files, or a folder, are sent with their names, for receive --inbox.

    A pipe, or - for standard input, is sent as a live stream: whatever is written goes out at once.

    Transmit only through a cable and an attenuator, or in a band that you may use.
    """
    target = to_target(target)
    tuning = {name: value for name, value in vars(radio).items() if name != "dc_correction"}
    if "-" in file and len(file) > 1:
        raise click.UsageError("standard input is sent alone, as a stream")
    given = file[0] if len(file) == 1 else file
    is_typed = given == "-" and sys.stdin is not None and sys.stdin.isatty()

    def report(result: SendResult) -> None:
        click.echo(json.dumps(vars(result)) if as_json else _summary(result), err=target == "-")

    with (
        reported_on_failure(report),
        native_output_to_stderr() if port_named(target, radio).has_clock else nullcontext(),
        stop_on_signals() as stop,
        progress_bar("sending", is_wanted=not is_typed) as progress,
    ):
        options = {**vars(link_settings), **tuning, **sending, "format": format_name}
        try:
            result = send_file(given, target, **options, progress=progress, stop=stop)
        except BrokenPipeError:
            if target != "-":  # there, silence is the custom
                log.warning("the reader of %s left before all was sent", target)
            raise
    if target == "-":
        with suppress(BrokenPipeError):  # or Python would complain at its exit of what is left
            sys.stdout.close()
    report(result)
    if not result.is_whole:
        raise click.exceptions.Exit(1)


def _summary(result: SendResult) -> str:
    repairs = result.repair_packets_sent
    files = f" of {result.files} files" if result.files > 1 else ""
    return (
        f"link     {show_link(vars(result))}, {show_quantity(result.symbol_rate, 'Bd')}\n"
        f"packets  {result.packets_sent} sent ({result.bytes} bytes{files} in {result.packets}"
        f"{f', and {repairs} for repair' if repairs else ''})"
    )
