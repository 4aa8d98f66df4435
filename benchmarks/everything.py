"""Every speed benchmark beside its peer, and then the ratios that have goals."""

import argparse
import runpy
import sys
from collections.abc import Iterator

from gnuradio.noncoherent import _native

import report

SPEED = [
    "phasor_speed",
    "psk_speed",
    "lattice_speed",
    "space_time_speed",
    "link_speed",
    "radio_speed",
    "hard_input",
    "symbol_speed",
    "ldpc_speed",
    "command_speed",
    "lab_speed",
    "python_modems",
    "scaling",
]
ERROR_RATES = [
    "schemes",
    "ldpc",
    "modes",
    "ladder",
    "version3",
    "two_antennas",
    "air",
    "motion",
    "attempts",
    "symbol_air",
    "dc_basis",
    "link_loss",
    "default_modem",
    "satellite_frames",
    "ax25_repair",
    "file_repair",
    "tunnel",
    "station_rates",
    "station_tunnel",
    "air_time",
    "dc_figure",
    "air_figure",
]

STOCK, FASTEST, TOLERANT = "stock receiver", "fastest stock detector", "stock DC-tolerant detector"
# What is measured, its peer, the least that we accept, the goal, and the start of the table's title
# and of the row.
GOALS = [
    ("receiver, standard", STOCK, 10, 20, "256-byte", "standard, Es"),
    ("receiver, searching", "the same, tuned", 0.5, 0.8, "`standard`", "searched"),
    ("two receive antennas", "one", 0.65, 0.8, "`standard`", "two"),
    ("receiver, in a vehicle", STOCK, 2, 5, "`standard`", "a vehicle"),
    ("bursts that fail", "good ones", 0.1, 0.3, "`standard`", "bursts that fail at 0"),
    ("a busy station", "its receiver and transmitter", 0.6, 0.9, "`standard`", "a busy"),
    ("receiver, with echoes", STOCK, 2, 5, "256-byte", "standard, spread"),
    ("listening", STOCK, 27, 60, "256-byte", "noise, DC and a tone"),
    ("receiver on two threads", "one thread", 1.6, 2, "Pace", "on two"),
    ("symbol receiver", STOCK, 5, 5, "The symbol", "bursts of 256"),
    ("LDPC decoder", "gr-fec's Viterbi", 2, 3, "Decoders", "LDPC"),
    ("receive", "the library", 0.85, 1, "Commands", "receive"),
    ("send", "the library", 0.85, 1, "Commands", "send"),
    ("phasor blocks, K=16", FASTEST, 3, 5, "4-PSK", "exact, K=16"),
    ("phasor LLRs, K=16", FASTEST, 0.3, 1, "4-PSK", "soft"),
    ("4-DPSK, window 2", FASTEST, 2, 4, "4-DPSK", "window 2"),
    ("4-DPSK, window 8", FASTEST, 2, 2, "4-DPSK", "window 8"),
    ("16-QAM, four lines", TOLERANT, 1, 1, "16-QAM", "four lines, parity"),
    ("16-QAM, exact", TOLERANT, 0.1, 0.1, "16-QAM", "exact, parity"),
    ("16-QAM LLRs", TOLERANT, 0.1, 0.5, "16-QAM", "LLRs"),
    ("2x2 space-time", FASTEST, 1, 1, "Samples on each", "2x2"),
    ("error-rate lab", "stock detector and noise source", 10, 10, "Simulation", "phasor"),
    ("coded link in the lab", "the receiver alone", 0.5, 0.8, "Packets", "the lab"),
]


def ratio_of(title: str, name: str) -> float:
    """That of the row of this name, or else of the first that starts with it."""
    rows = {row: cells for (table, row), cells in report.printed.items() if table.startswith(title)}
    cells = rows.get(name) or next(cells for row, cells in rows.items() if row.startswith(name))
    return float(str(cells[-1]))


def goals() -> Iterator[list[object]]:
    ratios = [(*row[:4], ratio_of(*row[4:])) for row in GOALS]
    over_numpy = ratio_of("Samples on each", "the same, array") / ratio_of(
        "Samples on each", "the same in NumPy"
    )
    ratios.append(("2x2 space-time, array call", "NumPy", 10, 10, over_numpy))
    for what, peer, least, goal, ratio in sorted(ratios, key=lambda row: row[4] / row[2]):
        yield [what, peer, f"{ratio:.3g}", least, goal, "" if ratio >= least else "too slow"]


def main() -> None:
    targets = _native.vector_targets()
    parser = argparse.ArgumentParser("scripts/bench", description=__doc__)
    parser.add_argument("--all", action="store_true", help="add the error rates: about an hour")
    parser.add_argument(
        "--target", choices=targets, default=targets[0], help="the vector instructions to use"
    )
    options = parser.parse_args()
    del sys.argv[1:]
    for script in SPEED:
        _native.use_vector_target(options.target)
        runpy.run_module(script, run_name="__main__")
    report.table(
        f"Speed over the peer's with {options.target}, the one with least to spare first",
        ["what", "peer", "ratio", "at least", "goal", ""],
        list(goals()),
    )
    for script in ERROR_RATES if options.all else []:
        runpy.run_module(script, run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    main()
