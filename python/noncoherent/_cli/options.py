"""Options and value types that several commands share."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import click

from .._io.output import check_writable
from .._io.plots import plot_format
from .._native import codec_names, mode_names
from .._text.units import parse_quantity, without_unit

Command = TypeVar("Command", bound=Callable[..., Any])

# More is a slip of the finger, and would take for ever.
_MOST_STEPS = 1000

READABLE_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
WRITABLE_FILE = click.Path(dir_okay=False, writable=True, readable=False, path_type=Path)


class Number(click.ParamType):
    """A float in a range, with or without its `unit`. Unlike click's own it refuses NaN."""

    name = "number"

    def __init__(self, low: float, high: float, unit: str = "") -> None:
        self._low, self._high, self._unit = low, high, unit

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        try:
            number = float(without_unit(str(value), self._unit))
        except ValueError:
            self.fail(f"{value!r} is not a number{self._unit and f' of {self._unit}'}", param, ctx)
        if not self._low <= number <= self._high:
            self.fail(f"must be from {self._low:g} to {self._high:g}, not {value}", param, ctx)
        return number


class Quantity(Number):
    """A number as people type it, such as 915M or 1 MHz."""

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        try:
            number = parse_quantity(str(value))
        except ValueError as error:
            self.fail(str(error), param, ctx)
        return super().convert(number, param, ctx)


class Steps(click.ParamType):
    """FROM:TO:STEP with both ends included, or numbers between commas."""

    name = "steps"

    def __init__(self, unit: str = "") -> None:
        self._step = Number(-1e9, 1e9, unit)

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[float]:
        parts = [self._step.convert(part, param, ctx) for part in re.split("[:,]", value)]
        if ":" not in value:
            return parts
        first, last, step = [*parts, 1][:3]
        if (
            len(parts) > 3
            or "," in value
            or step == 0
            or not 0 <= (last - first) / step < _MOST_STEPS
        ):
            self.fail(
                f"must be FROM:TO:STEP with up to {_MOST_STEPS} steps, such as 0:12:2, not {value}",
                param,
                ctx,
            )
        return [round(first + n * step, 12) for n in range(int((last - first) / step + 1e-9) + 1)]


def check_outputs(*tables: Path | None, plot: Path | None) -> None:
    """Before the work, so that a slip does not cost it."""
    paths = [path for path in (*tables, plot) if path]
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("the outputs must be different files")
    if plot:
        plot_format(plot)
    for path in paths:
        check_writable(path)


def link_options(command: Command) -> Command:
    """Passes the command `link_settings`: those arguments of ``Link`` that were given."""

    @click.option(
        "--mode",
        type=click.Choice(mode_names, case_sensitive=False),
        help="For sending: start with standard. robust reaches further, and the fast ones carry "
        "more. A receiver hears them all, and needs none.",
    )
    @click.option(
        "--modem",
        metavar="TEXT",
        help="In place of a mode, for example phasor-block:order=8 or mdustm:tx_antennas=2.  "
        "[default: phasor blocks, which release 1.0 hears too]",
    )
    @click.option(
        "--fec",
        type=click.Choice(sorted(codec_names), case_sensitive=False),
        metavar="CODE",
        help=f"For sending, in place of a mode: {', '.join(codec_names)}.  [default: conv]",
    )
    @click.option("--sps", type=click.IntRange(2, 16), metavar="N", help="Samples a symbol.")
    @click.option(
        "--single-antenna",
        is_flag=True,
        default=None,
        help="Send a space-time waveform from one antenna.",
    )
    @functools.wraps(command)
    def with_link(**options: Any) -> Any:
        names = ("mode", "modem", "fec", "sps", "single_antenna")
        given = {name: value for name in names if (value := options.pop(name)) is not None}
        if "mode" in given and given.keys() & {"modem", "fec"}:
            raise click.UsageError("a --mode has its own modem and code; drop --modem and --fec")
        return command(link_settings=given, **options)

    return cast(Command, with_link)


def worker_options(command: Command) -> Command:
    for option in (
        click.option(
            "--scheduler", metavar="ADDRESS", help="A Dask scheduler whose cluster does the work."
        ),
        click.option("--workers", type=int, metavar="N", help="Processes.  [default: one a core]"),
    ):
        command = option(command)
    return command


seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), default=0, metavar="N", help="Seed of the channel."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
