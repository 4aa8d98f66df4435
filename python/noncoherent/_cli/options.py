"""Options and value types that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import click

Command = TypeVar("Command", bound=Callable[..., Any])

READABLE_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
WRITABLE_FILE = click.Path(dir_okay=False, writable=True, readable=False, path_type=Path)


class Number(click.ParamType):
    """A float in a range. Unlike click's own it refuses NaN."""

    name = "number"

    def __init__(self, low: float, high: float) -> None:
        self._low, self._high = low, high

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number: float = click.FLOAT.convert(value, param, ctx)
        if not self._low <= number <= self._high:
            self.fail(f"must be from {self._low:g} to {self._high:g}, not {value}", param, ctx)
        return number


def link_options(command: Command) -> Command:
    """Passes the command `link_settings`: those arguments of ``Link`` that were given."""

    @click.option(
        "--modem",
        metavar="TEXT",
        help="For example phasor-block:order=8 or mdustm:tx_antennas=2.  [default: the link's own]",
    )
    @click.option(
        "--fec", type=click.Choice(["conv", "none"]), help="Error correction.  [default: conv]"
    )
    @click.option(
        "--sps", type=click.IntRange(2, 16), metavar="N", help="Samples a symbol.  [default: 2]"
    )
    @click.option(
        "--single-antenna",
        is_flag=True,
        default=None,
        help="Send a space-time waveform from one antenna.",
    )
    @functools.wraps(command)
    def with_link(**options: Any) -> Any:
        given = {name: options.pop(name) for name in ("modem", "fec", "sps", "single_antenna")}
        return command(link_settings={k: v for k, v in given.items() if v is not None}, **options)

    return cast(Command, with_link)


json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
