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
# In cycles per symbol. A link wanders by less.
_SLOT_WIDTH = 0.2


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
        # By cause and, for a burst without a header, by its slot in the band.
        self._losses: Counter[tuple[Cause, int | None]] = Counter()
        self._collisions: Collisions[tuple[Cause, int | None] | None] = Collisions()
        self.failures: deque[Burst] = deque(maxlen=_FAILURES_REMEMBERED)
        self.latest: Burst | None = None
        self.failures_since_packet = self.packets_since_failure = self.last_packet_end = 0
        # The mode of the latest burst whose header was read.
        self.mode: str | None = None
        self.strongest_amplitude = 0.0
        self._figures: deque[Typical] = deque(maxlen=_REMEMBERED)
        self._doppler_spreads: deque[float] = deque(maxlen=_REMEMBERED)

    def add_burst(self, burst: Burst) -> None:
        self.latest = burst
        self.fates[burst.fate] += 1
        if burst.bytes is not None:
            self.mode = burst.mode
            self.strongest_amplitude = max(self.strongest_amplitude, burst.amplitude)
        if burst.crc_ok:
            self.failures_since_packet, self.last_packet_end = 0, burst.start + burst.length
            self.packets_since_failure += 1
            self._doppler_spreads.append(burst.doppler_spread)
        loss = None
        if burst.cause:
            self.failures_since_packet += 1
            self.packets_since_failure = 0
            loss = burst.cause, round(burst.cfo / _SLOT_WIDTH) if burst.bytes is None else None
            self._losses[loss] += 1
            self.failures.append(burst)
        for collided in filter(None, self._collisions.shown_by(burst, loss)):
            self._losses -= Counter([collided])
            self._losses[Cause.COLLISION, None] += 1
        figures = (burst.snr_db, burst.margin_db, burst.cfo, burst.dc_db, burst.delay_spread)
        self._figures.append(Typical(*figures, burst.echo_loss_db, burst.doppler_spread))

    def typical(self, bursts: int = _REMEMBERED) -> Typical | None:
        return Typical.of(list(self._figures)[-bursts:]) if self._figures else None

    def doppler_spread(self) -> float:
        """The median of the latest bursts that arrived."""
        return statistics.median(self._doppler_spreads or [0])

    def causes(self) -> Counter[Cause]:
        """Without the false preambles that a search meets far from the link."""
        typical, causes, headerless = self.typical(), Counter[Cause](), Counter[Cause]()
        home = typical.cfo / _SLOT_WIDTH if typical and typical.margin_db is not None else None
        for (cause, slot), count in self._losses.items():
            if slot is None:
                causes[cause] += count
            elif home is None or abs(slot - home) <= 1:
                headerless[cause] += count
        # On a preamble alone, another signal passes for noise or for echoes.
        for other in (Cause.INTERFERENCE, Cause.COLLISION):
            if 2 * causes[other] > causes.total():
                headerless = Counter({other: headerless.total()})
        causes += headerless
        # One deep fade passes for a dropout, but the bursts that arrive show the motion.
        if self.doppler_spread() > 0:
            causes[Cause.MOTION] += causes.pop(Cause.DROPOUT, 0)
        return +causes
