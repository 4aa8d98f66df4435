"""Gathers what the reports of bursts show, in constant memory."""

import statistics
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from .bursts import Burst, Cause
from .collisions import Collisions

# Medians are taken over so many of the latest bursts.
_REMEMBERED = 100
# A failed burst holds its symbols, so fewer of those are kept.
_FAILURES_REMEMBERED = 8
# In cycles per symbol. A preamble gives its carrier to well within that.
_SAME_CARRIER = 0.01


@dataclass(frozen=True)
class Typical:
    """Medians over the latest bursts."""

    snr_db: float
    margin_db: float | None
    cfo: float
    dc_db: float
    delay_spread: float
    echo_loss_db: float
    doppler_spread: float

    @classmethod
    def of(cls, bursts: Sequence["Burst | Typical"]) -> "Typical":
        """Of those whose header was read, if any was."""
        chosen = [burst for burst in bursts if burst.margin_db is not None] or bursts
        medians: dict[str, Any] = {}
        for figure in fields(cls):
            values = [getattr(burst, figure.name) for burst in chosen]
            medians[figure.name] = None if None in values else statistics.median(values)
        return cls(**medians)


class BurstStatistics:
    def __init__(self) -> None:
        self.fates: Counter[str] = Counter()
        self._losses: Counter[Cause] = Counter()
        self._collisions: Collisions[Cause | None] = Collisions()
        self.failures: deque[Burst] = deque(maxlen=_FAILURES_REMEMBERED)
        self.latest: Burst | None = None
        # What only resembled a burst is a miss too.
        self.misses_since_packet = self.packets_since_failure = self.last_packet_end = 0
        # The mode of the latest burst whose header was read.
        self.mode: str | None = None
        self.strongest_amplitude = 0.0
        self._figures: deque[Typical] = deque(maxlen=_REMEMBERED)
        self._doppler_spreads: deque[float] = deque(maxlen=_REMEMBERED)

    def add_burst(self, burst: Burst) -> Burst | None:
        """Returns it as it was counted, or None if it may not be ours."""
        self.misses_since_packet = 0 if burst.crc_ok else self.misses_since_packet + 1
        return self._count(burst) if self._is_ours(burst) else None

    def _is_ours(self, burst: Burst) -> bool:
        """Noise and foreign signals pass for a preamble, at any offset and with many echoes. So a
        burst without a header counts only if it is like one that had a header."""
        if burst.bytes is not None or burst.fate in ("other_modem", "other_format"):
            return True
        return any(
            known.margin_db is not None
            and abs(known.cfo - burst.cfo) < _SAME_CARRIER
            and (known.delay_spread > 0 or burst.delay_spread == 0)
            for known in self._figures
        )

    def _count(self, burst: Burst) -> Burst:
        self.latest = burst
        self.fates[burst.fate] += 1
        if burst.bytes is not None:
            self.mode = burst.mode
            self.strongest_amplitude = max(self.strongest_amplitude, burst.amplitude)
        if burst.crc_ok:
            self.last_packet_end = burst.start + burst.length
            self.packets_since_failure += 1
            self._doppler_spreads.append(burst.doppler_spread)
        if burst.cause:
            self.packets_since_failure = 0
            self._losses[burst.cause] += 1
            self.failures.append(burst)
        for collided in filter(None, self._collisions.shown_by(burst, burst.cause)):
            self._losses[collided] -= 1
            self._losses[Cause.COLLISION] += 1
        figures = (burst.snr_db, burst.margin_db, burst.cfo, burst.dc_db, burst.delay_spread)
        self._figures.append(Typical(*figures, burst.echo_loss_db, burst.doppler_spread))
        return burst

    def typical(self, bursts: int = _REMEMBERED) -> Typical | None:
        return Typical.of(list(self._figures)[-bursts:]) if self._figures else None

    def doppler_spread(self) -> float:
        """The median of the latest bursts that arrived."""
        return statistics.median(self._doppler_spreads or [0])

    def causes(self) -> Counter[Cause]:
        causes = self._losses.copy()
        # One deep fade passes for a dropout, but the bursts that arrive show the motion.
        if self.doppler_spread() > 0:
            causes[Cause.MOTION] += causes.pop(Cause.DROPOUT, 0)
        # A cause shows only in some of the bursts that it costs.
        for commonest, _ in causes.most_common(1):
            causes.update({commonest: causes.pop(Cause.UNKNOWN, 0)})
        return +causes
