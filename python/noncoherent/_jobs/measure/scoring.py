"""Runs each detector on a measurement's bursts, and keeps the counts of each level."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..._error_rates import BurstErrors, Rate
from ..._modems import calls
from ..._native import Modem, SymbolBurst
from ..._text.units import decibels
from .plan import Label, Plan


@dataclass(frozen=True)
class Point:
    """One detector at one level. `dc_db` is against the signal, and has any deliberate DC in it."""

    modem: Modem
    rx_antennas: int
    level_db: float
    ebn0_db: float
    dc_db: float
    cfo: float
    bursts: int
    lost: int
    ber: Rate


@dataclass
class _Sums:
    """Over the bursts of one waveform at one level."""

    signal: float = 0
    noise: float = 0
    dc: float = 0
    cfo: float = 0
    # By the modem's index.
    errors: defaultdict[int, BurstErrors] = field(default_factory=lambda: defaultdict(BurstErrors))


class _Attendance:
    """Counts the bursts that are missing from the rounds that were listened to from end to end."""

    def __init__(self) -> None:
        self.whole_rounds = 0
        self._heard: Counter[object] = Counter()
        self._round: int | None = None
        self._in_round: set[object] = set()
        self._is_from_start = False

    def note(self, index: int, point: object) -> None:
        if self._round is None or index < self._round:  # we or the sender have only just started
            self._in_round, self._is_from_start = set(), index == 0
        elif index > self._round:
            self.end(index - 1)
            self._is_from_start = True
        self._round = index
        self._in_round.add(point)

    def end(self, last_round: int) -> None:
        if self._round is not None and last_round >= self._round:
            self.whole_rounds += last_round - self._round + self._is_from_start
            self._heard.update(self._in_round if self._is_from_start else ())
        self._round, self._in_round = None, set()

    def lost(self, point: object) -> int:
        return self.whole_rounds - self._heard[point]


class Scorer:
    """For `modems` that use the same receive antennas."""

    def __init__(self, plan: Plan, modems: Sequence[Modem], dc_db: float | None) -> None:
        self._plan, self._rx_antennas = plan, 1
        self._modems, self._tags = modems, [plan.tag_of(modem) for modem in modems]
        self._added_dc = 0 if dc_db is None else 10 ** (dc_db / 20)
        self._sums: defaultdict[Label, _Sums] = defaultdict(_Sums)
        self._attendance = _Attendance()
        self.has_ended = False
        # Bursts of a waveform that the plan does not have.
        self.strangers = 0

    @property
    def rounds(self) -> int:
        return self._attendance.whole_rounds

    def add(self, burst: SymbolBurst) -> None:
        label = Label.of(burst.number)
        if label.is_end:
            self._attendance.end(label.round)
            self.has_ended = True
        elif label.tag not in self._plan.waveforms:
            self.strangers += 1
        elif indices := [index for index, tag in enumerate(self._tags) if tag == label.tag]:
            point = Label(label.tag, label.step, 0)
            self._attendance.note(label.round, point)
            self._score(burst, label, indices, self._sums[point])

    def points(self) -> list[Point]:
        return [
            Point(
                modem,
                self._rx_antennas,
                label.level_db,
                decibels(sums.signal / sums.noise * modem.block_len / modem.bits_per_block),
                decibels(sums.dc / sums.signal),
                sums.cfo / errors.bursts,
                errors.bursts,
                self._attendance.lost(label),
                errors.ber(modem.bits_per_block),
            )
            for label, sums in self._sums.items()
            for index, errors in sums.errors.items()
            for modem in [self._modems[index]]
        ]

    def _score(self, burst: SymbolBurst, label: Label, indices: list[int], sums: _Sums) -> None:
        sums.signal += burst.amplitude**2
        sums.noise += burst.amplitude**2 / 10 ** (burst.snr_db / 10)
        sums.dc += abs(burst.dc + self._added_dc * burst.amplitude) ** 2
        sums.cfo += burst.cfo
        # At a gain of 1, which on-off keying and the grid detectors expect.
        symbols = np.atleast_2d(burst.symbols) / np.float32(burst.amplitude) + self._added_dc
        self._rx_antennas = len(symbols)
        for index in indices:
            modem = self._modems[index]
            sent = self._plan.bits(label, modem)
            count = modem.reference_len + len(sent) // modem.bits_per_block * modem.block_len
            decided = calls.demodulate(modem, symbols[:, : count + modem.tail_len].copy())
            sums.errors[index] += BurstErrors.of(sent, decided)
