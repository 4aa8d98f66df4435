"""The phasor block demodulators against the stock detectors, all timed inside work()."""

from collections.abc import Iterator

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import _native

import timing
from report import processor, rate_row, table

SAMPLES = 4e7
NOISE_VAR = 0.05


def demodulator_rate(modem: nc.Modem, soft: bool = False, total: float = SAMPLES) -> float:
    blocks = 65536 // modem.block_len
    bits = np.random.default_rng(0).integers(2, size=blocks * modem.bits_per_block)
    samples = nc.FrontEnd(phase=1, dc=10, noise_var=NOISE_VAR)(modem.modulate(bits))
    return timing.work_rate(lambda: [nc.demodulator(modem, soft, NOISE_VAR)], samples, total)


def rows() -> Iterator[list[str]]:
    stock = timing.work_rate(timing.fastest_stock_detector, timing.qpsk(65536), SAMPLES)
    yield rate_row("fastest stock detector", stock, stock)
    tolerant = timing.work_rate(timing.dc_tolerant_stock_detector, timing.qpsk(65536), SAMPLES / 10)
    yield rate_row("stock DC-tolerant detector", tolerant, stock)

    for target in _native.vector_targets():
        _native.use_vector_target(target)
        yield rate_row(f"exact, K=16, {target}", demodulator_rate(nc.PhasorBlock()), stock)
    _native.use_vector_target(_native.vector_targets()[0])
    for name, modem in {
        "exact, K=16, householder": nc.PhasorBlock(basis="householder"),
        "exact, K=256, householder": nc.PhasorBlock(256, basis="householder"),
        "exact, K=16, 8-PSK": nc.PhasorBlock(order=8),
        "iterative, K=16": nc.PhasorBlock(detector="iterative"),
    }.items():
        yield rate_row(name, demodulator_rate(modem), stock)
    yield rate_row("soft, K=16", demodulator_rate(nc.PhasorBlock(), True, SAMPLES / 10), stock)


if __name__ == "__main__":
    table(f"4-PSK unless noted, on {processor()}", ["detector", "Msample/s", "ratio"], rows())
