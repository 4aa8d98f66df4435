"""The channel and the rules of Gao et al., as the paper writes them."""

import itertools

import numpy as np
from scipy import special

from support import gaussian


def diagonals(modem):
    return np.exp(2j * np.pi * np.outer(np.arange(modem.order), modem.code) / modem.order)


def windows(rng, modem, count, rx_antennas, snr_db, cfo=0.0, cfo_walk=0.0):
    """Windows with their own Rayleigh channels: their symbols, and X as (count, rx, k, tx)."""
    span, antennas = getattr(modem, "window", 2) - 1, modem.tx_antennas
    matrices = span + modem.reference_len // antennas
    symbols = rng.integers(modem.order, size=(count, span))
    states = np.pad(symbols, [(0, 0), (matrices - span, 0)])
    for _ in range(matrices - span):
        states = states.cumsum(axis=1)
    offsets = cfo + cfo_walk * rng.uniform(-0.5, 0.5, (count, matrices)).cumsum(axis=1)
    turns = (
        np.repeat(offsets, antennas, axis=1).cumsum(axis=1).reshape(count, 1, matrices, antennas)
    )
    sent = diagonals(modem)[states % modem.order][:, None] * np.exp(2j * np.pi * turns)
    clean = gaussian(rng, (count, rx_antennas, 1, antennas)) * sent
    return symbols, (clean + gaussian(rng, clean.shape, 10 ** (-snr_db / 10))).astype(np.complex64)


def each_window(call, modem, received):
    """Calls a modem on independent windows at once, and drops the results that straddle them."""
    count, rx_antennas, matrices, _ = received.shape
    span = getattr(modem, "window", 2) - 1
    filler = -matrices % span
    padded = np.pad(received, [(0, 0), (0, 0), (0, filler), (0, 0)])
    stream = padded.transpose(1, 0, 2, 3).reshape(rx_antennas, -1)
    stream = np.pad(stream, [(0, 0), (0, modem.reference_len)])
    results = call(stream).reshape(count, (matrices + filler) // span, -1)
    return results[:, 0]


def symbol_error_rate(rng, modem, count, *channel, **more):
    symbols, received = windows(rng, modem, count, *channel, **more)
    return np.mean(each_window(modem.demodulate_symbols, modem, received) != symbols)


def weights(modem):
    """-b of equation (17)."""
    lags = np.subtract.outer(*[np.arange(modem.window)] * 2)
    covariance = special.j0(2 * np.pi * modem.doppler * modem.tx_antennas * lags)
    return -np.linalg.inv(covariance + np.eye(modem.window) / 10 ** (modem.design_snr_db / 10))


def sequences(modem):
    return np.array(list(itertools.product(range(modem.order), repeat=modem.window - 1)))


def pair_traces(modem, window, symbols):
    """For each pair i < j: i, j, and the trace for each row of `symbols`."""
    states = np.pad(symbols, [(0, 0), (1, 0)]).cumsum(axis=1)
    window = window.astype(complex)
    for i, j in itertools.combinations(range(modem.window), 2):
        products = np.sum(window[:, i] * window[:, j].conj(), axis=0)
        yield i, j, (diagonals(modem) @ products)[(states[:, j] - states[:, i]) % modem.order]


def over_offsets(modem, window, symbols, pair_weights, points):
    """The sum of rule (16) for each sequence, on a grid of offsets."""
    by_lag = np.zeros((len(symbols), modem.window), complex)
    for i, j, traces in pair_traces(modem, window, symbols):
        by_lag[:, j - i] += pair_weights[i, j] * traces
    return np.fft.ifft(by_lag, points, norm="forward").real


def metrics(modem, window, symbols):
    """The modem's own rule, (15), (16), (18) or (19), for each sequence."""
    if modem.window > 2 and modem.detector in ("glrt", "exhaustive"):
        return over_offsets(modem, window, symbols, weights(modem), 4096).max(axis=1)
    power, b = 2 if modem.detector == "msd2" else 1, weights(modem)
    return sum(
        b[i, j] * abs(traces) ** power for i, j, traces in pair_traces(modem, window, symbols)
    )


def labels(modem):
    """The symbol of each label, by docs/frame-format.md, for an order that is a power of two."""
    order, words = modem.order, diagonals(modem)
    if hasattr(modem, "window"):
        closeness = abs(words.sum(axis=1))
    else:
        closeness = -(abs(words - 1).prod(axis=1) ** (1 / modem.tx_antennas))
    line = [0]
    while len(line) < order:
        step = min(set(range(order)) - set(line), key=lambda s: (-round(closeness[s], 7), s))
        copies = next(n for n in itertools.count(1) if n * step % order in line)
        line = [(symbol + n * step) % order for n in range(copies) for symbol in line]
    numbers = np.arange(order)
    return np.array(line)[np.argsort(numbers ^ numbers >> 1)]
