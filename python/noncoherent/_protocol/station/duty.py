"""A limit to a station's share of the air time."""

import math

# A burst may take what is earned in this long, and twice as much may be saved up.
_SAVING_SECONDS = 2
# A shorter limit to a burst would leave no room beside its overhead.
_LEAST_BURST_SYMBOLS = 12_000
# A repeat in the slowest mode may take so many, so they must fit in what is saved.
_LONGEST_REPEAT_SYMBOLS = 87_000
_CONTROL_SYMBOLS = 3000
# Data leaves enough for its turn's control packet and for an answer. Before it may come an opening
# and a callsign.
_CONTROLS_AFTER, CONTROLS_BEFORE = 2, 2
# Turns without data get at most this share, or polls and their answers would leave none for it.
_BARE_SHARE = 0.4


class _Bucket:
    """Of symbols. It starts empty."""

    def __init__(self, earning: float, most: float) -> None:
        self._earning, self._most = earning, most
        self._credit = self._credit_at = 0.0

    def credit(self, time: float) -> float:
        return min(self._credit + (time - self._credit_at) * self._earning, self._most)

    def spend(self, symbols: float, time: float) -> None:
        self._credit, self._credit_at = self.credit(time) - symbols, time


class Duty:
    """The share holds from the station's start on."""

    def __init__(self, percent: float, symbol_rate: float, lead_in: float) -> None:
        self._is_free, earning = percent >= 100, percent / 100 * symbol_rate
        saved = max(_SAVING_SECONDS * earning, _LEAST_BURST_SYMBOLS)
        self.longest_symbols = math.inf if self._is_free else saved
        self._control = _CONTROL_SYMBOLS + lead_in * symbol_rate
        controls = (CONTROLS_BEFORE + 1 + _CONTROLS_AFTER) * self._control
        self._all = _Bucket(earning, max(2 * saved, max(saved, _LONGEST_REPEAT_SYMBOLS) + controls))
        self._bare = _Bucket(_BARE_SHARE * earning, max(saved, controls))

    def allows_bare_turn(self, start: float) -> bool:
        credit = min(self._all.credit(start), self._bare.credit(start))
        return self._is_free or credit >= self._control

    def allows_data(self, start: float, symbols: float, controls_before: int = 0) -> bool:
        """The data's own envelope and lead-in count as one more control packet."""
        needed = symbols + (controls_before + 1 + _CONTROLS_AFTER) * self._control
        return self._is_free or self._all.credit(start) >= needed

    def spend(self, start: float, symbols: float, is_bare: bool) -> None:
        self._all.spend(symbols, start)
        self._bare.spend(symbols * is_bare, start)
