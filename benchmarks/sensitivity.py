"""The Eb/N0 that a link needs, and what its peaks add to that."""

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
    low, high = -2.0, 25.0
    if loss(high, packets // 10) > 3 * most_loss:
        return math.inf
    while high - low > step_db:
        middle = (low + high) / 2
        low, high = (middle, high) if loss(middle, packets // 10) > 3 * most_loss else (low, middle)
    steps = math.floor(low / step_db)
    while loss(steps * step_db, packets) <= most_loss:
        steps -= 1
    for level in np.arange(steps + 1, 25 / step_db) * step_db:
        if loss(level, packets) <= most_loss:
            return float(level)
    return math.inf


def peaks_db(
    transmit: Callable[[bytes], Samples], size: int, bursts: int = 100, oversampling: int = 4
) -> list[float]:
    """Each burst's highest power over its mean, between the samples too."""
    rng = np.random.default_rng(0)
    sent = (signal.resample_poly(transmit(rng.bytes(size)), oversampling, 1) for _ in range(bursts))
    return [float(10 * np.log10(np.max(abs(x) ** 2) / np.mean(abs(x) ** 2))) for x in sent]
