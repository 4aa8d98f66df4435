"""What the host's clock says of a radio that does not tell how far it has got.

Times are in seconds of any steady clock, and counts are of all samples since the start.
"""

import math

# How much slower or faster than the host's a cheap radio's clock may run.
CLOCK_TOLERANCE = 200e-6
# Delays of USB and of threads stay below this, so more is no jitter.
_JITTER_SECONDS = 0.02
# Long enough to hold a moment at which a host that keeps up has nothing left to read.
_WINDOW_SECONDS = 1


class AirTime:
    """When a transmitter will have sent what it has taken, however long its queue is."""

    def __init__(self, rate: float) -> None:
        self._period = (1 + CLOCK_TOLERANCE) / rate
        self._taken = 0
        # When the first sample would have left, had the stream no gaps: at the latest, and as
        # far as the gaps counted so far account for.
        self._latest_start = -math.inf
        self._known_start: float | None = None
        self.underflows = 0

    def observe(self, taken: int, now: float) -> None:
        if taken > self._taken:  # the new ones may have reached an empty queue only now
            self._latest_start = max(self._latest_start, now - self._taken * self._period)
            self._taken = taken
        if not taken:
            return
        earliest_start = now - taken * self._period
        if self._known_start is None:
            self._known_start = now
        elif earliest_start > self._known_start + _JITTER_SECONDS:
            self._known_start = earliest_start
            self.underflows += 1

    @property
    def end(self) -> float:
        return self._latest_start + self._taken * self._period


class Shortfall:
    """Samples that a receiver owes by the clock, and has not given."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._window_end: float | None = None
        self._least_lag = self._least_lag_before = math.inf

    def observe(self, given: int, now: float) -> int:
        """By how many the shortfall has grown. A backlog that is made up in time does not count."""
        self._least_lag = min(self._least_lag, now - given / self._rate)
        if self._window_end is None:
            self._window_end, self._least_lag_before = now + _WINDOW_SECONDS, self._least_lag
        if now < self._window_end:
            return 0
        growth = self._least_lag - self._least_lag_before
        self._window_end = now + _WINDOW_SECONDS
        self._least_lag_before, self._least_lag = self._least_lag, math.inf
        return round(growth * self._rate) if growth > _JITTER_SECONDS else 0
