"""A sweep as a table: live on a terminal, and once more at the end."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
from rich.console import Console, Group
from rich.live import Live
from rich.progress import Progress
from rich.text import Text

from ..lab import Point, Rate, Sweep

_REFRESH_SECONDS = 0.25
_SIGNS = {"exact": "", "approximate": "~", "bound": "<"}


def print_table(sweep: Sweep) -> None:
    click.echo("\n".join(line for line, _ in _lines(sweep)))


@contextmanager
def watching(latest: list[Sweep]) -> Iterator[Callable[[Sweep], None]]:
    """Yields the function to call with the sweep so far, which it keeps in `latest`."""
    console = Console(stderr=True)
    bar = Progress(console=console)
    task = bar.add_task("simulating", total=1)
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
    shown = time.monotonic()

    def show(sweep: Sweep) -> None:
        nonlocal shown
        latest[:] = [sweep]
        if not console.is_terminal or time.monotonic() < shown + _REFRESH_SECONDS:
            return
        bar.update(task, completed=sum(map(sweep._share_done, sweep.points)) / len(sweep.points))
        lines = list(_lines(sweep))
        # On a short terminal the table follows the first unfinished point.
        room = max(console.height - 2, 3)
        busy = next((n for n, (_, is_busy) in enumerate(lines) if is_busy), len(lines))
        first = max(0, min(busy - room // 2, len(lines) - room))
        text = Text("\n".join(line for line, _ in lines[first : first + room]), no_wrap=True)
        live.start()
        live.update(Group(text, bar), refresh=True)
        shown = time.monotonic()

    try:
        yield show
    finally:
        live.stop()


def _lines(sweep: Sweep) -> Iterator[tuple[str, bool]]:
    """Each line, and whether it is an unfinished point's."""
    axis = {"ebn0": "Eb/N0", "snr": "SNR"}.get(sweep._axis, sweep._axis)
    header = [axis, "bits"]
    for name in ("BER", "SER", "BLER"):
        header += [name, "95% within", "errors"]
    for index, (name, places, points) in enumerate(sweep._curves()):
        yield f"{chr(10) if index else ''}{name} on {sweep._settings.channel}", False
        rows = [[*header, "theory"]]
        rows += [[f"{x:g}", *_cells(point)] for x, point in zip(places, points, strict=True)]
        shares = [1, *map(sweep._share_done, points)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        if not any(point.theory for point in points):
            widths.pop()
        for row, share in zip(rows, shares, strict=True):
            line = "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=False))
            yield line.rstrip() + (f"  ({int(100 * share)}% done)" if share < 1 else ""), share < 1


def _cells(point: Point) -> list[str]:
    cells = [_short(point.bit.trials)]
    for rate in (point.bit, point.symbol, point.block):
        cells += _rate_cells(rate)
    if not (theory := point.theory):
        return [*cells, ""]
    name = {"bit": "BER", "symbol": "SER", "block": "BLER"}[theory.measure]
    return [*cells, f"{name} {_SIGNS[theory.kind]}{_short(theory.value, 2)}"]


def _rate_cells(rate: Rate) -> list[str]:
    if not rate.trials:
        return ["", "", ""]
    if not rate.errors:
        return [f"<{_short(rate.high)}", "", "0"]
    low, high = (end / rate.value - 1 for end in (rate.low, rate.high))
    return [_short(rate.value, 2), f"{low:+.0%} {high:+.0%}", str(rate.errors)]


def _short(number: float, decimals: int = 1) -> str:
    mantissa, _, exponent = f"{number:.{decimals}e}".partition("e")
    return f"{mantissa}e{int(exponent)}"
