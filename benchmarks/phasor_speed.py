"""The phasor block demodulators against the stock detectors, all timed inside work()."""

from collections.abc import Iterator

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import _native

import timing
from report import processor, rate_row, table

SAMPLES = 4e7
NOISE_VAR = 0.05


def demodulator_rate(
    modem: nc.Modem, soft: bool = False, total: float = SAMPLES, noise_var: float = NOISE_VAR
) -> float:
    blocks = 65536 // modem.block_len
    bits = np.random.default_rng(0).integers(2, size=blocks * modem.bits_per_block)
    samples = nc.FrontEnd(phase=1, dc=10, noise_var=noise_var)(modem.modulate(bits))
    return timing.work_rate(lambda: [nc.demodulator(modem, soft, noise_var)], samples, total)


def rows() -> Iterator[list[str]]:
    stock = timing.work_rate(timing.fastest_stock_detector, timing.qpsk(65536), SAMPLES)
    yield rate_row("fastest stock detector", stock, stock)
    tolerant = timing.work_rate(timing.dc_tolerant_stock_detector, timing.qpsk(65536), SAMPLES / 10)
    yield rate_row("stock DC-tolerant detector", tolerant, stock)

    for name, noise_var in (("exact, K=16", NOISE_VAR), ("exact at Es/N0 8 dB", 0.16)):
        yield rate_row(name, demodulator_rate(nc.PhasorBlock(), noise_var=noise_var), stock)
    for name, modem in {
        "exact, K=16, householder": nc.PhasorBlock(basis="householder"),
        "exact, K=256, householder": nc.PhasorBlock(256, basis="householder"),
        "exact, K=16, 8-PSK": nc.PhasorBlock(order=8),
        "iterative, K=16": nc.PhasorBlock(detector="iterative"),
    }.items():
        yield rate_row(name, demodulator_rate(modem), stock)
    for name, noise_var in (("soft, K=16", NOISE_VAR), ("the same at Es/N0 4 dB", 0.4)):
        rate = demodulator_rate(nc.PhasorBlock(), True, SAMPLES / 10, noise_var)
        yield rate_row(name, rate, stock)
    for target in reversed(_native.vector_targets()):
        _native.use_vector_target(target)
        yield rate_row(f"exact, K=16, {target}", demodulator_rate(nc.PhasorBlock()), stock)


if __name__ == "__main__":
    table(f"4-PSK unless noted, on {processor()}", ["detector", "Msample/s", "ratio"], rows())
