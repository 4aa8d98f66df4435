"""Gathers the figures of a link as it runs: those of its bursts, and those of its samples."""

from collections import Counter

from .._base import Samples
from .burst_statistics import BurstStatistics
from .bursts import Burst, Cause
from .level_meter import LevelMeter
from .setup import Setup

# Noise passes for a preamble over ten times more rarely than this.
_SYMBOLS_A_FALSE_ALARM = 5e6
# After so long without a burst, its figures are no longer the link's.
STALE_SECONDS = 2
# From a burst's start. With so little of the later symbols' power, the first are missing.
_FIRST_SYMBOLS, _LATER_SYMBOLS, _MISSING_POWER = (8, 24), (150, 250), 0.25


class LinkStatistics(BurstStatistics):
    def __init__(self, setup: Setup, antennas: int = 1) -> None:
        super().__init__()
        self.setup = setup
        sps, centre = setup.rate / setup.symbol_rate, setup.centre / setup.rate
        self._meters = [LevelMeter(sps, centre, setup.full_scale) for _ in range(antennas)]
        self.clipped_losses = self.late_starts = 0
        # In seconds, between two packets.
        self.longest_pause = 0.0

    @property
    def meter(self) -> LevelMeter:
        """Of the antenna that has heard most."""
        return max(self._meters, key=lambda meter: meter.most_power)

    def add_samples(self, samples: Samples) -> None:
        """A row for each antenna."""
        for meter, row in zip(self._meters, samples, strict=True):
            meter.add(row)

    def add_burst(self, burst: Burst) -> None:
        if burst.crc_ok and self.fates["packet"]:
            pause = (burst.start - self.last_packet_end) / self.setup.rate
            self.longest_pause = max(self.longest_pause, pause)
        # A preamble that lacks its start passes for one with echoes.
        if burst.bytes is not None and (burst.delay_spread > 0 or burst.from_midamble):
            self.late_starts += self._starts_late(burst)
        if burst.cause:
            self.clipped_losses += self.meter.is_clipped_at(burst.start, burst.length)
        super().add_burst(burst)

    def _starts_late(self, burst: Burst) -> bool:
        sps = self.setup.rate / self.setup.symbol_rate
        first, later = (
            self.meter.since(*(burst.start + round(symbol * sps) for symbol in symbols))
            for symbols in (_FIRST_SYMBOLS, _LATER_SYMBOLS)
        )
        return bool(first.size and later.size and first.var() < _MISSING_POWER * later.var())

    def causes(self) -> Counter[Cause]:
        return Counter() if self.false_alarms() else super().causes()

    def false_alarms(self) -> int:
        """The lost bursts, if all are faint, lack a header, and are as rare as noise makes them."""
        symbols = self.meter.count / self.setup.rate * self.setup.symbol_rate
        are_faint = all(cause == Cause.WEAK and slot is not None for cause, slot in self._losses)
        lost = self._losses.total()
        return lost if are_faint and lost * _SYMBOLS_A_FALSE_ALARM <= symbols else 0

    def seconds_since_burst(self) -> float:
        end = self.latest.start + self.latest.length if self.latest else 0
        return self.seconds_since(end)

    def seconds_since(self, sample: int) -> float:
        return (self.meter.count - sample) / self.setup.rate
