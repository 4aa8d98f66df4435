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

    def of_turn(self, start: float, control: Heard) -> tuple[float, int, int]:
        """Its mean SNR, and how many of its bursts were lost as weak, and as collided."""
        own = [
            each for each in self._bursts if start <= each.start < control.start and each.has_header
        ]
        clear = [control, *(each for each in own if not each.has_collided)]
        weights = [
            (each.end - each.start) * (_DAMAGED_WEIGHT if each.is_damaged else 1) for each in clear
        ]
        # Of powers, since a mean of decibels would count short looks at a fading signal too low.
        snr = np.average([10 ** (each.snr_db / 10) for each in clear], weights=weights)
        weak = sum(each.is_damaged for each in clear)
        return 10 * math.log10(snr), weak, sum(each.is_damaged for each in own) - weak
