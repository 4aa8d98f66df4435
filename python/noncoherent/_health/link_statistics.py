"""Gathers the figures of a link as it runs: those of its bursts, and those of its samples."""

import dataclasses
import statistics
from collections import deque

from .._base import Samples
from .burst_statistics import BurstStatistics
from .bursts import Burst, Cause
from .level_meter import LevelMeter
from .noise_beside import noise_beside
from .setup import Setup

# After so long without a burst, its figures are no longer the link's.
STALE_SECONDS = 2
# The pause before one burst may hold another that was not found, but seldom do most.
_NOISES_REMEMBERED = 9
# From a burst's start. With so little of the later symbols' power, the first are missing.
_FIRST_SYMBOLS, _LATER_SYMBOLS, _MISSING_POWER = (8, 24), (150, 250), 0.25


class LinkStatistics(BurstStatistics):
    def __init__(self, setup: Setup, antennas: int = 1) -> None:
        super().__init__()
        self.setup = setup
        sps, centre = setup.rate / setup.symbol_rate, setup.centre / setup.rate
        self._meters = [LevelMeter(sps, centre, setup.full_scale) for _ in range(antennas)]
        self.clipped_losses = self.late_starts = 0
        self._noises_db: deque[float] = deque(maxlen=_NOISES_REMEMBERED)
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

    def _with_noise_beside(self, burst: Burst) -> Burst:
        """That tells a weak burst from a distorted one."""
        end = self.latest.start + self.latest.length if self.latest else 0
        carrier = (self.setup.centre + burst.cfo * self.setup.symbol_rate) / self.setup.rate
        if (noise_db := noise_beside(self.meter, end, burst, carrier)) is not None:
            self._noises_db.append(noise_db)
        noise_db = statistics.median_low(self._noises_db) if self._noises_db else None
        return dataclasses.replace(burst, noise_beside_db=noise_db)

    def _count(self, burst: Burst) -> Burst:
        if burst.cause in (Cause.WEAK, Cause.UNKNOWN):
            burst = self._with_noise_beside(burst)
        if burst.crc_ok and self.fates["packet"]:
            pause = (burst.start - self.last_packet_end) / self.setup.rate
            self.longest_pause = max(self.longest_pause, pause)
        # A preamble that lacks its start passes for one with echoes.
        if burst.bytes is not None and (burst.delay_spread > 0 or burst.from_midamble):
            self.late_starts += self._starts_late(burst)
        if burst.cause:
            self.clipped_losses += self.meter.is_clipped_at(burst.start, burst.length)
        return super()._count(burst)

    def _starts_late(self, burst: Burst) -> bool:
        sps = self.setup.rate / self.setup.symbol_rate
        first, later = (
            self.meter.since(*(burst.start + round(symbol * sps) for symbol in symbols))
            for symbols in (_FIRST_SYMBOLS, _LATER_SYMBOLS)
        )
        return bool(first.size and later.size and first.var() < _MISSING_POWER * later.var())

    def seconds_since_burst(self) -> float:
        end = self.latest.start + self.latest.length if self.latest else 0
        return self.seconds_since(end)

    def seconds_since(self, sample: int) -> float:
        return (self.meter.count - sample) / self.setup.rate
