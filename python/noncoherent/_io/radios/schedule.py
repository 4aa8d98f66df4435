"""Start times for bursts on a radio with a clock. Two channels stay aligned only if timed."""

from collections.abc import Callable
from typing import Any

import pmt

# Time for the host to deliver a burst. A desktop's scheduler and USB need a few milliseconds.
# More helps only as far as the radio's buffer reaches, which in a B200 is 33,000 samples.
DEFAULT_LEAD_SECONDS = 0.02
# For the radio to end one burst before the next, which takes it a few samples.
_GAP_SECONDS, _GAP_SAMPLES = 2e-5, 16


def gap_between_bursts(rate: float) -> float:
    return max(_GAP_SECONDS, _GAP_SAMPLES / rate)


class Schedule:
    def __init__(self, clock: Callable[[], float], rate: float, lead: float, gap: float) -> None:
        self._clock, self._rate, self.lead, self._gap = clock, rate, lead, gap
        self._free_from = 0.0

    def book(self, samples: int) -> Any:
        """The value of a tx_time tag for the next burst."""
        start = max(self._free_from, self._clock() + self.lead)
        self._free_from = start + samples / self._rate + self._gap
        return pmt.make_tuple(pmt.from_uint64(int(start)), pmt.from_double(start % 1))

    def booked_ahead(self) -> float:
        return self._free_from - self._clock()
