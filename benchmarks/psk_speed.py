"""DPSK against the stock detector, and the cost of the exact linear-phase detector."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import noncoherent as nc

import timing
from report import processor, rate_rows, table

SAMPLES = 4e7


def demodulating(modem: nc.Dpsk) -> timing.Job:
    return lambda: [nc.demodulator(modem)], timing.received(modem, 65536, 8), SAMPLES


def against_stock() -> list[list[str]]:
    jobs: dict[str, timing.Job] = {
        "fastest stock detector": (timing.fastest_stock_detector, timing.qpsk(65536), SAMPLES),
        **{f"window {window}": demodulating(nc.Dpsk(4, window)) for window in (2, 8, 64)},
        "feedback, window 8": demodulating(nc.Dpsk(4, 8, "feedback")),
    }
    return rate_rows(timing.work_rates(jobs))


def growth() -> Iterator[list[object]]:
    lengths = [8, 16, 32, 64, 128]
    for name, ebn0_db in (("Eb/N0 8 dB", 8), ("noise", -40)):
        modems = [nc.BlockPsk(length, max_cfo=0.5) for length in lengths]
        calls = [
            partial(m.demodulate, timing.received(m, 64 * m.block_len, ebn0_db)) for m in modems
        ]
        micros = [1e6 / timing.call_rate(call, 64) for call in calls]
        exponent = np.polyfit(np.log(lengths), np.log(micros), 1)[0]
        yield [name, *(f"{cost:.0f}" for cost in micros), f"{exponent:.1f}"]


if __name__ == "__main__":
    table(
        f"4-DPSK in work(), on {processor()}", ["detector", "Msample/s", "ratio"], against_stock()
    )
    header = ["input", "N = 8", "16", "32", "64", "128", "exponent"]
    table("Microseconds a block; 2-PSK, any offset", header, growth())
