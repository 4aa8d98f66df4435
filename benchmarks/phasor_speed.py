"""The phasor block demodulators against the stock detectors, all timed inside work()."""

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import _native

import timing
from report import processor, rate_rows, table

SAMPLES = 4e7
NOISE_VAR = 0.05


def demodulating(modem: nc.Modem, soft: bool = False, noise_var: float = NOISE_VAR) -> timing.Job:
    blocks = 65536 // modem.block_len
    bits = np.random.default_rng(0).integers(2, size=blocks * modem.bits_per_block)
    samples = nc.FrontEnd(phase=1, dc=10, noise_var=noise_var)(modem.modulate(bits))
    return lambda: [nc.demodulator(modem, soft, noise_var)], samples, SAMPLES / (10 if soft else 1)


def rows() -> list[list[str]]:
    qpsk, usual = timing.qpsk(65536), nc.PhasorBlock()
    rates = timing.work_rates(
        {
            "fastest stock detector": (timing.fastest_stock_detector, qpsk, SAMPLES),
            "stock DC-tolerant detector": (timing.dc_tolerant_stock_detector, qpsk, SAMPLES / 10),
            "exact, K=16": demodulating(usual),
            "exact at Es/N0 8 dB": demodulating(usual, noise_var=0.16),
            "exact, K=16, householder": demodulating(nc.PhasorBlock(basis="householder")),
            "exact, K=256, householder": demodulating(nc.PhasorBlock(256, basis="householder")),
            "exact, K=16, 8-PSK": demodulating(nc.PhasorBlock(order=8)),
            "iterative, K=16": demodulating(nc.PhasorBlock(detector="iterative")),
            "soft, K=16": demodulating(usual, soft=True),
            "the same at Es/N0 4 dB": demodulating(usual, soft=True, noise_var=0.4),
        }
    )
    for target in reversed(_native.vector_targets()):
        _native.use_vector_target(target)
        rates[f"exact, K=16, {target}"] = timing.work_rate(*demodulating(nc.PhasorBlock()))
    return rate_rows(rates)


if __name__ == "__main__":
    table(f"4-PSK unless noted, on {processor()}", ["detector", "Msample/s", "ratio"], rows())
