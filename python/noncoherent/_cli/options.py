"""Options and value types that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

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
    for option in (
        click.option(
            "--sps",
            type=click.IntRange(2, 16),
            default=2,
            show_default=True,
            help="Samples a symbol.",
        ),
        click.option(
            "--fec",
            type=click.Choice(["conv", "none"]),
            default="conv",
            show_default=True,
            help="Error correction.",
        ),
        click.option(
            "--modem",
            metavar="TEXT",
            help="For example phasor-block:block_len=16,order=8.  [default: the link's own]",
        ),
    ):
        command = option(command)
    return command


json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
