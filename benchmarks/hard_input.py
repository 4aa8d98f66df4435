"""What the hardest input costs the receiver, against good bursts of the standard mode."""

import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio import noncoherent as nc

from channel import Samples
from report import processor, table

SAMPLES = 1_000_000
ROUNDS = 3
# A receiver is always behind at this rate.
TOO_FAST = 1e12
STANDARD, TWO_ANTENNAS = nc.Link(mode="standard"), nc.Link(mode="4psk-1/2", tx_antennas=2)
_rng = np.random.default_rng(0)


def repeated(burst: Samples, snr_db: float = 10, **faults: Any) -> Samples:
    front_end = nc.FrontEnd(sps=2, cfo=0.03, dc=10, noise_var=2 / 10 ** (snr_db / 10), **faults)
    return front_end(np.resize(burst, SAMPLES))


def bursts(size: int, link: nc.Link = STANDARD, cut: int | None = None) -> Samples:
    sent = (np.atleast_2d(link.transmit(_rng.bytes(size))).sum(axis=0) for _ in range(20))
    return np.concatenate([burst[:cut] for burst in sent])


def inputs() -> Iterator[tuple[str, Samples]]:
    for snr_db in (-1, 0, 0.4):
        yield f"bursts that fail at an Es/N0 of {snr_db} dB", repeated(bursts(256), snr_db)
    yield "bursts of 8 bytes at -1 dB", repeated(bursts(8), -1)
    yield "bursts that fail behind an echo", repeated(bursts(256), 1, echo=0.9)
    yield "`4psk-1/2` that fails at 0 dB", repeated(bursts(256, nc.Link(mode="4psk-1/2")), 0)
    yield "the same from two antennas", repeated(bursts(256, TWO_ANTENNAS), 0)
    yield "`fastest` that fails", repeated(bursts(256, nc.Link(mode="fastest")), 13)
    yield "a header that announces 4096 bytes every 400 samples", repeated(bursts(4096, cut=400))
    yield "those from two antennas", repeated(bursts(4096, TWO_ANTENNAS, cut=400))
    yield "the same for 100 bytes", repeated(bursts(100, cut=400))
    yield "a preamble every 170 samples", repeated(bursts(0, cut=170))
    yield "those behind an echo", repeated(bursts(0, cut=170), echo=0.9)
    yield "those of the default link", repeated(bursts(0, nc.Link(), cut=140))
    keyed = _rng.normal(size=(10**4, 200)).view(complex) * (np.arange(100) > 30)
    yield "noise that is keyed every 100 samples", repeated(keyed.ravel(), 20)
    hops = np.exp(1j * np.cumsum(np.repeat(_rng.uniform(-1, 1, SAMPLES // 4000), 4000)))
    yield "failing bursts and a tone that hops", repeated(bursts(256), 0) + 3 * hops


def seconds(samples: Samples, live_rate: float = 0) -> float:
    receiver = nc.Receiver(STANDARD, live_rate=live_rate)
    started = time.thread_time()
    receiver.push(samples.astype(np.complex64, copy=False))
    return time.thread_time() - started


def ratio(samples: Samples, good: Samples, live_rate: float) -> str:
    ratios = (seconds(samples, live_rate) / seconds(good) for _ in range(ROUNDS))
    return f"{statistics.median(ratios):.1f}"


if __name__ == "__main__":
    easy = repeated(bursts(256), 5)
    table(
        f"CPU time over that of 256-byte bursts at an Es/N0 of 5 dB, on {processor()}",
        ["input", "a recording", "a live receiver that is behind"],
        ([name, *(ratio(x, easy, rate) for rate in (0, TOO_FAST))] for name, x in inputs()),
    )
