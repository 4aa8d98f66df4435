"""A limit to a station's share of the air time."""

import math

# A burst may take what is earned in this long, and twice as much may be saved up.
_SAVING_SECONDS = 2
# A shorter limit to a burst would leave no room beside its overhead.
_LEAST_BURST_SYMBOLS = 10_000
# Data leaves enough for a turn's control packet, and for an answer.
_CONTROL_SYMBOLS = 2000
_RESERVE_SYMBOLS = 2 * _CONTROL_SYMBOLS


class Duty:
    """A token bucket that starts empty, so the share holds from the station's start on."""

    def __init__(self, percent: float, symbol_rate: float) -> None:
        self._symbol_rate, self._earning = symbol_rate, percent / 100 * symbol_rate
        self._is_limited = percent < 100
        saved = max(_SAVING_SECONDS * self._earning, _LEAST_BURST_SYMBOLS)
        self.longest_symbols = saved if self._is_limited else math.inf
        self._credit = self._credit_at = 0.0

    def allows_control(self, start: float) -> bool:
        return self._credit_by(start) >= _CONTROL_SYMBOLS

    def allows_data(self, start: float, symbols: float) -> bool:
        return self._credit_by(start) >= min(symbols, self.longest_symbols) + _RESERVE_SYMBOLS

    def spend(self, start: float, end: float) -> None:
        self._credit = self._credit_by(start) - (end - start) * self._symbol_rate
        self._credit_at = start

    def _credit_by(self, time: float) -> float:
        if not self._is_limited:
            return math.inf
        earned = self._credit + (time - self._credit_at) * self._earning
        return min(earned, 2 * self.longest_symbols)
