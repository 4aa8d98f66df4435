"""The space-time detectors against the stock detector, against NumPy, and against each other."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import noncoherent as nc
from numpy.typing import NDArray

import timing
from channel import Samples
from report import processor, rate_row, table

SAMPLES = 4e7


def received(modem: nc.SpaceTimeModem, symbols: int, rx_antennas: int, snr_db: float) -> Samples:
    sent = modem.modulate_symbols(np.random.default_rng(0).integers(modem.order, size=symbols))
    noise_var = 10 ** (-snr_db / 10)
    return nc.MimoChannel(
        modem.tx_antennas, rx_antennas, doppler=1e-4, coherence=5000, cfo=0.1, noise_var=noise_var
    )(sent)


def in_numpy(modem: nc.Mdustm, samples: Samples) -> NDArray[np.intp]:
    """Rule (15), in single precision, with no loop in Python."""
    antennas = modem.tx_antennas
    products = (samples[:, :-antennas] * samples[:, antennas:].conj()).sum(axis=0)
    turns = np.outer(modem.code, np.arange(modem.order)) / modem.order
    traces = products.reshape(-1, antennas) @ np.exp(2j * np.pi * turns).astype(np.complex64)
    return (traces.real**2 + traces.imag**2).argmax(axis=1)


def against_peers() -> Iterator[list[str]]:
    stock = timing.work_rate(timing.fastest_stock_detector, timing.qpsk(65536), SAMPLES)
    yield rate_row("fastest stock detector, in work()", stock, stock)
    modem = nc.Mdustm()
    samples = received(modem, 1 << 17, 2, 12)
    ours = timing.work_rate(lambda: [nc.demodulator(modem, rx_antennas=2)], samples, SAMPLES)
    yield rate_row("2x2, order 4, in work()", ours, stock)
    array_call = timing.call_rate(lambda: modem.demodulate(samples), samples.shape[1])
    yield rate_row("the same, array call", array_call, stock)
    plain = timing.call_rate(lambda: in_numpy(modem, samples), samples.shape[1])
    yield rate_row("the same in NumPy", plain, stock)


def crossover() -> Iterator[list[object]]:
    orders = [16, 64, 256, 1024, 4096]
    for antennas in (2, 3, 4, 8):
        row: list[object] = [antennas]
        for order in orders:
            vector, bid = (nc.Mdustm(antennas, order, detector=d) for d in ("exhaustive", "bid"))
            # About the SNR at which one symbol in a hundred is wrong.
            snr_db = 10 * np.log10(
                25 / 4 / (1 - nc.codes.zeta(bid.code, order) / antennas) / antennas * 2
            )
            samples = received(bid, 2_000_000 // order, 4, snr_db)
            rates = [
                timing.call_rate(partial(m.demodulate_symbols, samples), 1) for m in (bid, vector)
            ]
            row.append(f"{rates[0] / rates[1]:.2g}")
        yield row


def windows() -> Iterator[list[object]]:
    for window in (3, 6, 10):
        row: list[object] = [window]
        for detector in ("msd1", "glrt"):
            modem = nc.Mdustm(3, 8, window=window, detector=detector)
            for snr_db, count in ((6, 1800), (-30, 90)):
                call = partial(modem.demodulate_symbols, received(modem, count, 4, snr_db))
                row.append(f"{timing.call_rate(call, count) / 1e3:.3g}")
        yield row


if __name__ == "__main__":
    table(
        f"Samples on each antenna, on {processor()}",
        ["detector", "Msample/s", "ratio"],
        against_peers(),
    )
    header = ["transmit antennas", "order 16", "64", "256", "1024", "4096"]
    table("Speed of bound intersection over that of the vector search", header, crossover())
    header = ["window", "msd1, 6 dB", "msd1, noise", "glrt, 6 dB", "glrt, noise"]
    table("Thousand symbols a second; 3x4, order 8", header, windows())
