"""QAM lattice decoding against the stock DC-tolerant detector, and its cost against T."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.plots import save_plot
from matplotlib.figure import Figure

import timing
from report import processor, rate_row, table

SAMPLES = 4e6
LENGTHS = [3, 4, 7, 8, 12, 16, 24, 32, 48, 64]
# About one block in a hundred is wrong here.
EBN0_DB = 12


def rate(modem: nc.Modem, ebn0_db: float = EBN0_DB, soft: bool = False) -> float:
    samples = timing.received(modem, 65536, ebn0_db)
    noise_var = timing.noise_var(modem, ebn0_db)
    total = SAMPLES / (20 if soft else 1)
    return timing.work_rate(lambda: [nc.demodulator(modem, soft, noise_var)], samples, total)


def against_stock() -> Iterator[list[str]]:
    stock = timing.work_rate(timing.dc_tolerant_stock_detector, timing.qpsk(65536), SAMPLES)
    yield rate_row("stock DC-tolerant detector", stock, stock)
    for name, detector in (("four lines", "lines"), ("exact", "glrt")):
        parity = nc.BlockQam(7, detector=detector)
        yield rate_row(f"{name}, parity", rate(parity), stock)
        yield rate_row(f"{name}, parity, noise alone", rate(parity, -40), stock)
        yield rate_row(f"{name}, quadrant", rate(nc.BlockQam(7, 16, "quadrant", detector)), stock)
    yield rate_row("exact, parity, DC-free", rate(nc.BlockQam(8, basis="householder")), stock)
    yield rate_row("LLRs, parity", rate(nc.BlockQam(7), soft=True), stock)


def micros_a_block(modem: nc.Modem) -> float:
    blocks = 256
    samples = timing.received(modem, blocks * modem.block_len, EBN0_DB)
    return 1e6 / timing.call_rate(partial(modem.demodulate, samples), blocks)


def growth(plot: Path | None) -> Iterator[list[str]]:
    figure = Figure(figsize=(6, 4), layout="tight")
    axes = figure.subplots()
    for name, make in (
        ("exact, parity", nc.BlockQam),
        ("exact, quadrant", partial(nc.BlockQam, ambiguity="quadrant")),
        ("T / 2 lines, parity", partial(nc.BlockQam, detector="lines")),
        ("four lines, parity", partial(nc.BlockQam, detector="lines", phases=4)),
    ):
        costs = [micros_a_block(make(length)) for length in LENGTHS]
        exponent = np.polyfit(np.log(LENGTHS[3:]), np.log(costs[3:]), 1)[0]
        axes.loglog(LENGTHS, costs, "o-", label=f"{name}: $T^{{{exponent:.1f}}}$")
        yield [
            name,
            *(f"{costs[LENGTHS.index(T)]:.2g}" for T in (8, 16, 32, 64)),
            f"{exponent:.1f}",
        ]
    axes.set(xlabel="symbols in a block, T", ylabel="microseconds a block", title="16-QAM")
    axes.set_xticks(LENGTHS, map(str, LENGTHS))
    axes.set_xticks([], minor=True)
    axes.grid(alpha=0.3)
    axes.legend()
    if plot:
        save_plot(figure, plot, dpi=110)


def main(plot: Path | None = None) -> None:
    header = ["detector", "Msample/s", "ratio"]
    table(f"16-QAM, T=7, in work(), on {processor()}", header, against_stock())
    table("Microseconds a block", ["detector", "T = 8", "16", "32", "64", "exponent"], growth(plot))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:2]))
