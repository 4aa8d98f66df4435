"""Results as Markdown tables, ready for the docs."""

import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

# The cells of every row so far, by its table's title and its own first cell.
printed: dict[tuple[str, str], Sequence[object]] = {}


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as it comes, since some take a while."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        printed[title, str(row[0])] = row
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def rate_row(name: str, rate: float, peer: float) -> list[str]:
    return [name, f"{rate / 1e6:.3g}", f"{rate / peer:.3g}"]


def rate_rows(rates: dict[str, float]) -> list[list[str]]:
    """The first is the peer of all."""
    peer = next(iter(rates.values()))
    return [rate_row(name, rate, peer) for name, rate in rates.items()]


def processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.machine()
