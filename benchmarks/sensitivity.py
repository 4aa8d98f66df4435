"""The Eb/N0 that a link needs, and what its peaks add to that."""

import bisect
import math
from collections.abc import Callable

import numpy as np
from gnuradio import noncoherent as nc
from scipy import signal

from channel import Channel, Samples, packet_loss

MOST_LOSS = 0.02

# From an Eb/N0 in dB and a number of packets.
Loss = Callable[[float, int], float]


def loss_of(link: nc.Link, channel: Channel, size: int = 256) -> Loss:
    def receive(samples: Samples) -> list[bytes]:
        return [packet.payload for packet in link.receive(samples)]

    return lambda ebn0_db, packets: packet_loss(
        link.transmit, receive, channel, ebn0_db, packets, size, link.sps
    )


def least_ebn0(
    loss: Loss, packets: int, step_db: float = 0.1, most_loss: float = MOST_LOSS
) -> float:
    """The lowest multiple of `step_db` that loses at most `most_loss`; infinite above 25 dB."""
    steps = range(round(-2 / step_db), round(25 / step_db))

    def passes(step: int) -> bool:
        """A short trial settles most levels."""
        trial = loss(step * step_db, packets // 10)
        return trial <= 3 * most_loss and loss(step * step_db, packets) <= most_loss

    rough = bisect.bisect(
        steps, False, key=lambda n: loss(n * step_db, packets // 10) <= 2 * most_loss
    )
    low, high, stride = max(rough - 3, 0), rough, 1
    while high < len(steps) and not passes(steps[high]):
        low, high, stride = high + 1, min(high + stride, len(steps)), 2 * stride
    least = bisect.bisect(steps, False, low, high, key=passes)
    return steps[least] * step_db if least < len(steps) else math.inf


def bits_per_symbol(link: nc.Link, size: int) -> float:
    """Of the payload, in all the symbols that hold energy. It turns an Eb/N0 into an Es/N0."""
    return 8 * size * link.sps / float(np.sum(abs(link.transmit(bytes(size))) ** 2))


def peaks_db(
    transmit: Callable[[bytes], Samples], size: int, bursts: int = 100, oversampling: int = 4
) -> list[float]:
    """Each burst's highest power over its mean, between the samples too."""
    rng = np.random.default_rng(0)
    sent = (signal.resample_poly(transmit(rng.bytes(size)), oversampling, 1) for _ in range(bursts))
    return [float(10 * np.log10(np.max(abs(x) ** 2) / np.mean(abs(x) ** 2))) for x in sent]
