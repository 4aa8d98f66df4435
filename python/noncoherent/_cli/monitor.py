"""``noncoherent monitor``."""

import json
import sys
import textwrap
from pathlib import Path
from typing import Any

import click
from rich.text import Text

from .._health import LinkStatistics
from .._health.level_meter import Levels
from .._io.options import RadioOptions
from .._io.ports import port_named
from .._jobs import monitoring
from .._jobs.link_receiver import Listening
from .._text.limits import LIMITS
from .._text.links import LinkSettings
from .._text.printable import printable
from .._wording import live_line, show_frequency, show_offset, worded
from .interrupt import stop_on_signals
from .native_output import native_output_to_stderr
from .options import WRITABLE_FILE, Seconds, check_outputs, link_options
from .progress import live_display, say
from .radio_options import (
    channel_option,
    channels_option,
    format_option,
    radio_options,
    search_option,
    symbol_rate_option,
    tune_option,
)
from .standard_streams import has_stalled

_ROW = "{:>9} {:<8} {:>5} {:>7} {:>6} {:>10} {:>6}  {}"
_HEADING = _ROW.format(
    "time, s", "mode", "bytes", "SNR, dB", "margin", "offset, Hz", "spread", "fate"
)
_FATES = {
    "packet": "arrived",
    "crc_failure": "lost",
    "header_failure": "no header",
    "other_format": "later format",
    "other_modem": "other modem",
    "cut_off": "cut off",
}
_BAR_CELLS, _BAR_RANGE_DB = 30, 90
_SPURS_SHOWN, _TEXT_WIDTH = 3, 80


@click.command()
@click.argument("origin", metavar="SOURCE")
@link_options(by_default=None, hide_senders=True)
@symbol_rate_option
@radio_options
@format_option
@tune_option
@search_option
@channels_option
@channel_option
@click.option(
    "--duration",
    type=Seconds(*LIMITS["timeout"]),
    metavar="S",
    help="Stop after so many seconds of samples.  [default: at their end, or at Ctrl-C]",
)
@click.option(
    "--plot",
    type=WRITABLE_FILE,
    help="Draw a spectrogram, a constellation, echoes and SNR here: .png, .pdf, .svg or .eps.",
)
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each burst.")
def monitor(
    origin: str,
    link_settings: LinkSettings,
    radio: RadioOptions,
    format_name: str | None,
    plot: Path | None,
    as_json: bool,
    **listening: Any,
) -> None:
    """Show the level, the noise and each burst of a link, and then say what is wrong with it.

    SOURCE is a recording, - for standard input, uhd:ARGS or soapy:ARGS. It listens as `receive`
    does with the same options.
    """
    check_outputs(plot=plot)
    has_heading = as_json

    def tell_burst(row: dict[str, Any]) -> None:
        nonlocal has_heading
        if has_stalled(sys.stdout):  # the lines would crowd out the summary
            return
        # On a terminal the lines must make way for the live view.
        write = say if sys.stdout.isatty() and sys.stderr.isatty() else click.echo
        if not has_heading:
            write(_HEADING)
            has_heading = True
        write(json.dumps(row) if as_json else _row(row))

    with native_output_to_stderr(), stop_on_signals() as stop, live_display() as show:
        stats, findings = monitoring.monitor(
            *(port_named(origin, radio, format_name), link_settings, Listening(**listening), plot),
            tell_burst=tell_burst,
            show=lambda stats: show(lambda: _live_view(stats, as_json)),
            stop=stop,
        )
    lines = _figures(stats, stats.meter.loudest_levels())
    summary = [
        *[""] * bool(stats.fates and not as_json),
        *lines,
        "",
        *(_paragraph(worded(each, stats.setup)) for each in findings),
    ]
    click.echo("\n".join(summary), err=as_json)
    if any(finding.name == monitoring.SOURCE_FAILED for finding in findings):
        sys.exit(2)


def _row(row: dict[str, Any]) -> str:
    has_header = row["bytes"] is not None
    return _ROW.format(
        f"{row['time']:.3f}",
        row["mode"] or ("own" if has_header else "-"),
        row["bytes"] if has_header else "-",
        f"{row['snr_db']:.1f}",
        f"{row['margin_db']:+.1f}" if has_header else "-",
        f"{row['cfo_hz']:+.0f}",
        f"{row['delay_spread']:.1f}",
        _FATES[row["fate"]] + (f": {row['cause']}" if row["cause"] else ""),
    )


def _live_view(stats: LinkStatistics, as_json: bool) -> Text:
    levels = stats.meter.live_levels()
    # The heading above the bursts soon scrolls away.
    lines = [
        _HEADING if stats.fates and not as_json else "",
        *_figures(stats, levels),
        f"now      {live_line(stats, levels)}",
    ]
    if levels:
        filled = min(max(round(_BAR_CELLS * (1 + levels.peak / _BAR_RANGE_DB)), 0), _BAR_CELLS)
        lines.append(f"peak     [{'#' * filled:<{_BAR_CELLS}}] full scale")
    view = Text("\n".join(lines), no_wrap=True, overflow="ellipsis")
    view.highlight_words(["CLIPPED"], "bold red")
    return view


def _figures(stats: LinkStatistics, levels: Levels | None) -> list[str]:
    setup, fates, lines = stats.setup, stats.fates, []
    if levels:
        spurs = [
            f"{level:.0f} dBFS at {show_frequency(cycles, setup)}"
            for cycles, level in levels.spurs[:_SPURS_SHOWN]
        ]
        clipped = ", CLIPPED" if levels.is_clipped else ""
        lines += [
            f"level    {levels.level:.1f} dBFS, peak of I or Q {levels.peak:.1f}{clipped}",
            f"noise    {levels.noise:.1f} dBFS",
            f"DC       {levels.dc:.1f} dBFS",
            f"spurs    {', '.join(spurs) or 'none'}",
        ]
    counted = [f"{fates[fate]} {words}" for fate, words in _FATES.items() if fates[fate]]
    lines.append(f"bursts   {', '.join(counted) or 'none'}")
    if typical := stats.typical():
        margin = "" if typical.margin_db is None else f", margin {typical.margin_db:+.1f} dB"
        offset = show_offset(typical.cfo * setup.symbol_rate, setup)
        lines.append(f"median   SNR {typical.snr_db:.1f} dB{margin}, offset {offset}")
    return lines


def _paragraph(text: str) -> str:
    return textwrap.fill(
        printable(text), _TEXT_WIDTH, subsequent_indent="  ", break_on_hyphens=False
    )
