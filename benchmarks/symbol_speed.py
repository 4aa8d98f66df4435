"""The symbol link's receiver against the stock receiver, all timed inside work()."""

from functools import partial

import numpy as np
from gnuradio import noncoherent as nc

import timing
from report import processor, rate_rows, table

SAMPLES = 1e7
BURSTS = 50


def chain(air: nc.SymbolLink) -> timing.Chain:
    return [nc.symbol_rx(air, remove=["cfo"])]


def back_to_back(length: int) -> timing.Job:
    air, modem, rng = nc.SymbolLink(length), nc.PhasorBlock(), np.random.default_rng(0)
    bits = rng.integers(2, size=(BURSTS, air.bits_for(modem)))
    sent = np.concatenate([air.transmit(modem.modulate(row)) for row in bits])
    samples = nc.FrontEnd(sps=2, clock_ppm=50, cfo=0.03, dc=10, noise_var=0.2)(sent)
    if len(air.receive(samples)) < BURSTS:
        raise RuntimeError("the receiver lost bursts, so its speed would mean nothing")
    return partial(chain, air), samples, SAMPLES


if __name__ == "__main__":
    noise = nc.FrontEnd(dc=10, noise_var=1)(np.zeros(1 << 20, np.complex64))
    jobs: dict[str, timing.Job] = {
        "stock receiver": (timing.stock_receiver, timing.qpsk(65536, sps=2), SAMPLES / 10),
        **{f"bursts of {length} symbols": back_to_back(length) for length in (256, 4096, 16384)},
        "noise and DC": (partial(chain, nc.SymbolLink(4096)), noise, SAMPLES),
    }
    title = f"The symbol link at 2 samples per symbol and Es/N0 10 dB, on {processor()}"
    table(title, ["input", "Msample/s", "ratio"], rate_rows(timing.work_rates(jobs)))
