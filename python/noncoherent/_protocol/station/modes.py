"""The modes that a station sends in, and how it chooses a mode and a burst's length for a peer."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from ..._native import Link, least_snr_of_modes
from ..._text.links import FULL_MODE_NAMES

# One symbol in 32 is a pilot.
_DATA_SHARE = 31 / 32
# The largest I or Q of a long burst whose mean power is 1.
_CRESTS = {"4psk": 1.53, "16qam": 1.84, "64qam": 2.05}
# From this size on, every mode has its midamble.
_SIZE_WITH_MIDAMBLE = 400

# Mending a smaller loss costs less than the next slower mode would.
_TOLERATED_LOSS = 0.15
# The margin moves by so much if a whole turn is lost, and a turn is at least so many bursts.
_MARGIN_STEP_DB, _TURN_BURSTS = 2, 8
_MOST_MARGIN_DB = 10
# A report that differs from the last by more, beyond the margin, shows another channel.
_JUMP_DB = 2
# A mode's least SNR holds from this size on. The shortest codes need up to so much more.
_RATED_SIZE, _SPARE_DB = 1024, 2.5
# A burst that has missed by so little needs only a top-up: other parity bits, in a faster mode that
# takes this share of the time. That mends nearly all on still paths, and 70% in a vehicle.
_NEAR_DB, _TOP_UP_SHARE = 2.5, 0.48
# In bytes. Below, and in the modes that work below 0 dB, a faster mode has another codeword.
_LEAST_TOPPED_UP = 480
# The order in which redundancy versions gain most. Only the first is sure to decode alone.
_BEST_VERSIONS = (0, 2, 3, 1)
# After so many, the next try takes a slower mode.
_PLAIN_TRIES = 3
# Collisions are remembered for so many symbols of our own bursts.
_COLLISION_MEMORY = 2e6


@dataclass(frozen=True)
class Mode:
    name: str
    # Whether all bursts leave with the same peak, so that those of dense modes are weaker.
    is_peak_limited: bool = False

    @property
    def crest(self) -> float:
        return _CRESTS[self.name.partition("-")[0]]

    @property
    def backoff_db(self) -> float:
        return 20 * math.log10(self.crest / _CRESTS["4psk"]) if self.is_peak_limited else 0

    @cached_property
    def least_snr_db(self) -> float:
        """That a burst of 4-PSK must arrive with, for this mode to work."""
        return least_snr_of_modes[self.name] + self.backoff_db

    @cached_property
    def symbols_a_byte(self) -> float:
        modulation, code_rate = self.name.split("-")
        return 8 / (math.log2(int(modulation[:-3])) * float(Fraction(code_rate)) * _DATA_SHARE)

    @cached_property
    def overhead(self) -> float:
        """The symbols of a burst that do not grow with its payload."""
        link, size = Link(mode=self.name), _SIZE_WITH_MIDAMBLE
        return len(link.transmit(bytes(size), 0)) / link.sps - size * self.symbols_a_byte

    def symbols(self, size: float) -> float:
        return self.overhead + size * self.symbols_a_byte

    def size_within(self, symbols: float) -> int:
        return int(min((symbols - self.overhead) / self.symbols_a_byte, Link.max_payload))


# From the slowest to the fastest.
MODES = [Mode(name) for name in FULL_MODE_NAMES]
MOST_ROBUST = MODES[0]
# Until a peer has reported, its queue is as long as in this mode.
USUAL = Mode("4psk-1/2")


@cache
def control_symbols(size: int) -> float:
    """Exactly, since the next turn is timed from its end."""
    link = Link(mode=MOST_ROBUST.name)
    return len(link.transmit(bytes(size))) / link.sps


def modes_for(fixed: str | None, is_peak_limited: bool) -> list[Mode]:
    """Those that a station may choose from. A short name stands for its full name."""
    names = FULL_MODE_NAMES if fixed is None else [Link(mode=fixed, tx_antennas=2).mode or fixed]
    return [Mode(name, is_peak_limited) for name in names]


@dataclass(frozen=True)
class Losses:
    """Of the bursts that one report has settled, which took so many `symbols`."""

    symbols: float
    collided: int
    # Later tries are combined, and so do not show what a mode needs.
    first_tries: int
    weak_first_tries: float


class Adaptation:
    """A weak signal calls for a slower mode. Collisions do not, but call for shorter bursts.

    Bursts that were not heard at all call for neither: a short one would have vanished as well.
    """

    def __init__(self, modes: list[Mode]) -> None:
        self._modes, self._is_fixed = modes, len(modes) == 1
        # As the peer has reported it.
        self.snr_db: float | None = None
        # What this channel needs beyond a still one's, as learnt from its losses.
        self._margin_db = 0.0
        self._collisions = self._symbols_sent = 0.0

    def is_informed(self) -> bool:
        return self._is_fixed or self.snr_db is not None

    def follow_weakest(self, reported: Iterable[float | None]) -> None:
        """For broadcasts, which get no reports of their own and no second try."""
        known = [-math.inf if snr_db is None else snr_db for snr_db in reported]
        self.snr_db, self._margin_db = min(known, default=None), _SPARE_DB

    def mode(self, size: int = _RATED_SIZE) -> Mode:
        usable = self._usable_db() - _SPARE_DB * max(1 - size / _RATED_SIZE, 0)
        enough = (mode for mode in reversed(self._modes) if mode.least_snr_db <= usable)
        return next(enough, self._modes[0])

    def mode_to_repeat(self, used: Mode, size: int, tries: int, is_kept: bool) -> tuple[Mode, int]:
        """For a lost burst, with a redundancy version. The peer may have kept it for combining."""
        if self._is_fixed:
            return used, _BEST_VERSIONS[tries % len(_BEST_VERSIONS)] if is_kept else 0
        was_near = used.least_snr_db <= self._usable_db() + _NEAR_DB
        can_top_up = min(used.least_snr_db, self._usable_db()) > 0 and size >= _LEAST_TOPPED_UP
        if tries == 1 and is_kept and was_near and can_top_up:
            shortest = _TOP_UP_SHARE * used.symbols_a_byte
            return [m for m in self._modes if m.symbols_a_byte >= shortest][-1], _BEST_VERSIONS[1]
        return self.mode(size if tries < _PLAIN_TRIES else 0), 0

    def best_symbols(self, mode: Mode) -> float:
        """The length at which a burst's overhead costs as much as its risk of a collision."""
        if not self._collisions:
            return math.inf
        return math.sqrt(mode.overhead * self._symbols_sent / self._collisions)

    def learn(self, snr_db: float, losses: Losses) -> None:
        if self.snr_db is None or abs(snr_db - self.snr_db) > _JUMP_DB + self._margin_db:
            # That explains the losses.
            self.snr_db = snr_db
            return
        # A channel that needs a margin fades, so one report says less of it.
        self.snr_db += (snr_db - self.snr_db) / (1 + self._margin_db)
        excess = losses.weak_first_tries - _TOLERATED_LOSS * losses.first_tries
        margin = self._margin_db + _MARGIN_STEP_DB * excess / max(losses.first_tries, _TURN_BURSTS)
        self._margin_db = min(max(margin, 0), _MOST_MARGIN_DB)
        kept = math.exp(-losses.symbols / _COLLISION_MEMORY)
        self._symbols_sent = self._symbols_sent * kept + losses.symbols
        self._collisions = self._collisions * kept + losses.collided

    def _usable_db(self) -> float:
        return -math.inf if self.snr_db is None else self.snr_db - self._margin_db
