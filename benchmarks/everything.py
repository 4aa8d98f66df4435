"""Every speed benchmark beside its peer, and then the ratios that have goals.

With --all, the error-rate benchmarks follow, which take most of an hour.
"""

import runpy
import sys
from collections.abc import Iterator

import report

SPEED = [
    "phasor_speed",
    "psk_speed",
    "lattice_speed",
    "space_time_speed",
    "link_speed",
    "lab_speed",
]
ERROR_RATES = [
    "schemes",
    "ldpc",
    "modes",
    "air",
    "dc_basis",
    "link_loss",
    "default_modem",
    "satellites",
    "dc_figure",
    "air_figure",
]

# What is measured, its peer, the goal, and the start of the table's title and of the row.
GOALS = [
    ("phasor blocks, K=16", "fastest stock detector", 5, "4-PSK", "exact, K=16, "),
    ("4-DPSK, window 8", "fastest stock detector", 2, "4-DPSK", "window 8"),
    ("16-QAM, four lines", "stock DC-tolerant detector", 1, "16-QAM", "four lines, parity"),
    ("16-QAM, exact", "stock DC-tolerant detector", 0.1, "16-QAM", "exact, parity"),
    ("2x2 space-time", "fastest stock detector", 1, "Samples on each", "2x2"),
    ("receiver, uncoded", "stock receiver", 20, "256-byte", "uncoded"),
    ("receiver, coded", "stock receiver, which has no code", 20, "256-byte", "coded"),
    ("error-rate lab", "stock detector and noise source", 10, "Simulation", "phasor"),
]


def ratio_of(title: str, name: str) -> float:
    """That of the row of this name, or else of the first that starts with it."""
    rows = {row: cells for (table, row), cells in report.printed.items() if table.startswith(title)}
    cells = rows.get(name) or next(cells for row, cells in rows.items() if row.startswith(name))
    return float(str(cells[-1]))


def goals() -> Iterator[list[object]]:
    ratios = [(what, peer, goal, ratio_of(title, row)) for what, peer, goal, title, row in GOALS]
    over_numpy = ratio_of("Samples on each", "the same, array") / ratio_of(
        "Samples on each", "the same in NumPy"
    )
    ratios.append(("2x2 space-time, array call", "NumPy", 10, over_numpy))
    for what, peer, goal, ratio in sorted(ratios, key=lambda row: row[3] / row[2]):
        yield [what, peer, f"{ratio:.3g}", goal, "" if ratio >= goal else "missed"]


def main(everything: bool) -> None:
    del sys.argv[1:]
    for script in SPEED:
        runpy.run_module(script, run_name="__main__")
    report.table(
        "Speed over the peer's, the furthest from its goal first",
        ["what", "peer", "ratio", "goal", ""],
        list(goals()),
    )
    for script in ERROR_RATES if everything else []:
        runpy.run_module(script, run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    main("--all" in sys.argv)
