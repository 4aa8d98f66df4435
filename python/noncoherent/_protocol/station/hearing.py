"""How well a station has heard each turn, which is what it reports."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from .packets import WINDOW

# A damaged burst shows its SNR only in its preamble.
_DAMAGED_WEIGHT = 0.1


@dataclass
class Heard:
    """A burst that the receiver has found, and that the station may or may not be able to read."""

    start: float
    end: float
    snr_db: float
    has_header: bool = True
    is_damaged: bool = False
    has_collided: bool = False


class Hearing:
    """A damaged burst does not say whose it is, so it counts for the turn in which it lies."""

    def __init__(self) -> None:
        self._bursts: deque[Heard] = deque(maxlen=2 * WINDOW)

    def add(self, burst: Heard) -> None:
        self._bursts.append(burst)

    def of_turn(self, start: float, control: Heard) -> tuple[float, int]:
        """Its mean SNR, and how many of its bursts were too weak."""
        own = [
            burst
            for burst in self._bursts
            if start <= burst.start < control.start and burst.has_header and not burst.has_collided
        ]
        weights = [
            (burst.end - burst.start) * (_DAMAGED_WEIGHT if burst.is_damaged else 1)
            for burst in (*own, control)
        ]
        # Of powers, since a mean of decibels would count short looks at a fading signal too low.
        powers = [10 ** (burst.snr_db / 10) for burst in (*own, control)]
        snr_db = 10 * math.log10(np.average(powers, weights=weights))
        return snr_db, sum(burst.is_damaged for burst in own)
