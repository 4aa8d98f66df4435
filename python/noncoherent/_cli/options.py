"""Options and value types that several commands share."""

import functools
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import click

from .._io.key_file import read_key
from .._io.output import Destination, check_file_name, check_writable, is_standard_output
from .._io.plots import plot_format
from .._native import codec_names
from .._protocol.repair import DEFAULT_PERCENT
from .._text.limits import LIMITS
from .._text.links import FULL_MODE_NAMES, SHORT_MODE_NAMES, LinkSettings
from .._text.units import parse_quantity, without_unit

Command = TypeVar("Command", bound=Callable[..., Any])

# More is a slip of the finger, and would take for ever.
_MOST_STEPS = 1000


class _NewFile(click.Path):
    def __init__(self, **settings: Any) -> None:
        super().__init__(dir_okay=False, writable=True, readable=False, **settings)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        converted = super().convert(value, param, ctx)
        check_file_name(str(value))
        return converted


READABLE_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
WRITABLE_FILE = _NewFile(path_type=Path)
# A name of either kind, or - for a standard stream.
OUTPUT = _NewFile(allow_dash=True)

_AS_RELEASE_1_0 = "none: phasor blocks with --fec conv, which release 1.0 hears too"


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


class Seconds(Number):
    """Such as 0.02, 0.02s, 20 ms or 100us."""

    def __init__(self, low: float, high: float) -> None:
        super().__init__(low, high, "s")

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        text = str(value).strip().lower().replace("\N{MICRO SIGN}", "u")
        text = text.replace("\N{GREEK SMALL LETTER MU}", "u")
        for unit, per_second in (("ms", 1e3), ("us", 1e6)):
            if text.endswith(unit):
                in_unit = Number(per_second * self._low, per_second * self._high, unit)
                return in_unit.convert(text, param, ctx) / per_second
        return super().convert(value, param, ctx)


def whole_number(setting: str) -> click.IntRange:
    low, high = LIMITS[setting]
    return click.IntRange(int(low), None if math.isinf(high) else int(high))


def to_destination(name: str) -> Destination:
    """/dev/stdout is named before native output is diverted from there."""
    return "-" if name == "-" or is_standard_output(Path(name)) else Path(name)


def to_target(name: str) -> str:
    """The same for --to, where an extension keeps its meaning."""
    return "-" if not Path(name).suffix and to_destination(name) == "-" else name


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


def link_options(
    by_default: str | None = _AS_RELEASE_1_0,
    hide_senders: bool = False,
    modems_help: str = "",
    has_tx_antennas: bool = False,
) -> Callable[[Command], Command]:
    """Passes the command its `link_settings`.

    `by_default` says what it sends without them. With None it only listens, and gets neither
    --mode nor --fec. With `hide_senders` it accepts a sender's options, but its help omits them.
    With `modems_help`, --modem may be repeated: the command gets all as `modems`, and the link the
    last.
    """
    options = {
        "mode": click.option(
            "--mode",
            type=click.Choice([*SHORT_MODE_NAMES, *FULL_MODE_NAMES], case_sensitive=False),
            metavar="MODE",
            hidden=hide_senders,
            help="For sending: start with standard. robust reaches further, and fast and fastest "
            f"carry more. In finer steps: {', '.join(FULL_MODE_NAMES)}. A receiver hears them all, "
            f"and needs none.  [default: {by_default}]",
        ),
        "modem": click.option(
            "--modem",
            metavar="TEXT",
            multiple=bool(modems_help),
            help="In place of a mode, for example phasor-block:order=8 or mdustm:tx_antennas=2. "
            + modems_help,
        ),
        "fec": click.option(
            "--fec",
            type=click.Choice(sorted(codec_names), case_sensitive=False),
            metavar="CODE",
            hidden=hide_senders,
            help=f"For sending, in place of a mode: {', '.join(codec_names)}.",
        ),
        "sps": click.option(
            "--sps", type=whole_number("sps"), metavar="N", help="Samples per symbol."
        ),
        "single_antenna": click.option(
            "--single-antenna",
            is_flag=True,
            default=None,
            hidden=hide_senders,
            help="Send a space-time waveform from one antenna.",
        ),
    }
    if by_default is None:
        del options["mode"], options["fec"]
    if has_tx_antennas:
        options["tx_antennas"] = click.option(
            "--tx-antennas",
            type=whole_number("tx_antennas"),
            metavar="N",
            help="2 sends the mode from two channels of the radio, which helps where paths fade. "
            "A receiver need not know.",
        )

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_link(**values: Any) -> Any:
            if modems_help:
                values["modems"] = values["modem"]
                values["modem"] = [None, *values["modems"]][-1]
            given = LinkSettings(**{name: values.pop(name) for name in options})
            return command(link_settings=given, **values)

        decorated = cast(Command, with_link)
        for option in reversed(options.values()):
            decorated = option(decorated)
        return decorated

    return decorate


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
repair_option = click.option(
    "--repair",
    type=Number(*LIMITS["repair"], "%"),
    metavar="PERCENT",
    help="Add so many repair packets, each of which stands in for any lost one.  "
    f"[default: {DEFAULT_PERCENT} with a --mode, or else 0]",
)
key_option = click.option(
    "--key",
    type=click.Path(path_type=Path),
    callback=lambda _context, _option, path: path and read_key(path),
    metavar="FILE",
    help="32 bytes that all ends share. They authenticate and encrypt every packet.",
)
authenticate_only_option = click.option(
    "--authenticate-only",
    is_flag=True,
    help="With --key: hide nothing, for bands that forbid encryption.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
