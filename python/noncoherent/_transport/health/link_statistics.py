"""Gathers the figures of a link as it runs, in constant memory."""

import math
import statistics
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ..._base import Samples
from ..._native import Link
from ..._text.limits import LIMITS
from ..._text.units import show_quantity
from .bursts import Burst, Cause
from .level_meter import LevelMeter, Levels

# Medians are taken over so many of the latest bursts.
_REMEMBERED = 100
# A failed burst holds its symbols, so fewer of those are kept.
_FAILURES_REMEMBERED = 8
# In cycles per symbol. A link wanders by less.
_PLACE_WIDTH = 0.2
# Noise passes for a preamble over ten times more rarely than this.
_SYMBOLS_A_FALSE_ALARM = 5e6
_LINE_SECONDS = 0.25
# After so long without a burst, its figures are no longer the link's.
STALE_SECONDS = 2
# From a burst's start. With so little of the later symbols' power, the first are missing.
_FIRST_SYMBOLS, _LATER_SYMBOLS, _MISSING_POWER = (8, 24), (150, 250), 0.25


@dataclass(frozen=True)
class Setup:
    """How the receiver listens, in hertz."""

    link: Link
    rate: float
    symbol_rate: float
    # Where in the samples it expects the signal, the part of that which is --tune, and how far
    # from there it hears.
    centre: float
    tune: float
    reach: float
    full_scale: float | None
    # A simulation has no rates of its own, and nothing to tune.
    is_simulated: bool = False
    # Advice must fit the options that were given. With --sps alone, `rate` may be only a default.
    is_raw: bool = False
    is_sps_given: bool = False
    is_rate_assumed: bool = False

    def options_for_tuning(self, offset: float) -> str:
        rate = f"--rate {self.rate:.9g} " if self.is_rate_assumed else ""
        return f"{rate}--tune {self.tune + offset:.0f}"

    def options_for_symbol_rate(self, symbol_rate: float) -> str:
        if not self.is_sps_given:
            return f"--symbol-rate {symbol_rate:.9g}"
        sps, (_, most_sps) = self.rate / symbol_rate, LIMITS["sps"]
        if math.isclose(sps, round(sps)) and sps <= most_sps:
            return f"--sps {round(sps)}"
        return f"--rate {self.rate:.9g} --symbol-rate {symbol_rate:.9g} in place of --sps"

    def show_offset(self, hertz: float) -> str:
        if self.is_simulated:
            return f"{hertz / self.symbol_rate:+.4f} cycles per symbol"
        sign = "+" if round(hertz) >= 0 else ""
        return sign + show_quantity(float(f"{round(hertz):.4g}"), "Hz")

    def show_place(self, cycles_a_sample: float) -> str:
        """A frequency in the samples, as an offset from where the signal is expected."""
        return self.show_offset(cycles_a_sample * self.rate - self.centre)


@dataclass(frozen=True)
class Typical:
    """Medians over the latest bursts."""

    snr_db: float
    margin_db: float | None
    cfo: float
    dc_db: float
    delay_spread: float
    echo_loss_db: float

    @classmethod
    def of(cls, bursts: Sequence["Burst | Typical"]) -> "Typical":
        """Of those whose header was read, if any was."""
        chosen = [burst for burst in bursts if burst.margin_db is not None] or bursts
        medians: dict[str, Any] = {}
        for figure in fields(cls):
            values = [getattr(burst, figure.name) for burst in chosen]
            medians[figure.name] = None if None in values else statistics.median(values)
        return cls(**medians)


class LinkStatistics:
    def __init__(self, setup: Setup, antennas: int = 1) -> None:
        self.setup = setup
        sps, centre = setup.rate / setup.symbol_rate, setup.centre / setup.rate
        self._meters = [LevelMeter(sps, centre, setup.full_scale) for _ in range(antennas)]
        self.fates: Counter[str] = Counter()
        # By cause and, for a burst without a header, by its place in the band.
        self._losses: Counter[tuple[Cause, int | None]] = Counter()
        self.failures: deque[Burst] = deque(maxlen=_FAILURES_REMEMBERED)
        self.latest: Burst | None = None
        self.clipped_losses = self.failures_since_packet = self.last_packet_end = 0
        self.packets_since_failure = self.late_starts = 0
        # In seconds, between two packets.
        self.longest_pause = 0.0
        # The mode of the latest burst whose header was read.
        self.mode: str | None = None
        self.strongest_amplitude = 0.0
        self._figures: deque[Typical] = deque(maxlen=_REMEMBERED)
        self._line_due = 0.0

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
        self.latest = burst
        self.fates[burst.fate] += 1
        if burst.bytes is not None:
            self.mode = burst.mode
            self.strongest_amplitude = max(self.strongest_amplitude, burst.amplitude)
            # A preamble that lacks its start passes for one with echoes.
            self.late_starts += burst.delay_spread > 0 and self._starts_late(burst)
        if burst.crc_ok:
            self.failures_since_packet, self.last_packet_end = 0, burst.start + burst.length
            self.packets_since_failure += 1
        if burst.cause:
            self.failures_since_packet += 1
            self.packets_since_failure = 0
            self.clipped_losses += self.meter.is_clipped_at(burst.start, burst.length)
            place = round(burst.cfo / _PLACE_WIDTH) if burst.bytes is None else None
            self._losses[burst.cause, place] += 1
            self.failures.append(burst)
        figures = (burst.snr_db, burst.margin_db, burst.cfo, burst.dc_db, burst.delay_spread)
        self._figures.append(Typical(*figures, burst.echo_loss_db))

    def _starts_late(self, burst: Burst) -> bool:
        sps = self.setup.rate / self.setup.symbol_rate
        first, later = (
            self.meter.since(*(burst.start + round(symbol * sps) for symbol in symbols))
            for symbols in (_FIRST_SYMBOLS, _LATER_SYMBOLS)
        )
        return bool(first.size and later.size and first.var() < _MISSING_POWER * later.var())

    def typical(self, bursts: int = _REMEMBERED) -> Typical | None:
        return Typical.of(list(self._figures)[-bursts:]) if self._figures else None

    def causes(self) -> Counter[Cause]:
        """Without the false preambles of noise, or those that a search meets far from the link."""
        if self.false_alarms():
            return Counter()
        typical, causes, headerless = self.typical(), Counter[Cause](), Counter[Cause]()
        home = typical.cfo / _PLACE_WIDTH if typical and typical.margin_db is not None else None
        for (cause, place), count in self._losses.items():
            if place is None:
                causes[cause] += count
            elif home is None or abs(place - home) <= 1:
                headerless[cause] += count
        # On a preamble alone, another signal passes for noise or for echoes.
        if 2 * causes[Cause.INTERFERENCE] > causes.total():
            headerless = Counter({Cause.INTERFERENCE: headerless.total()})
        return causes + headerless

    def false_alarms(self) -> int:
        """The lost bursts, if all are faint, lack a header, and are as rare as noise makes them."""
        symbols = self.meter.count / self.setup.rate * self.setup.symbol_rate
        are_faint = all(cause == Cause.WEAK and place is not None for cause, place in self._losses)
        lost = self._losses.total()
        return lost if are_faint and lost * _SYMBOLS_A_FALSE_ALARM <= symbols else 0

    def seconds_since_burst(self) -> float:
        end = self.latest.start + self.latest.length if self.latest else 0
        return self.seconds_since(end)

    def seconds_since(self, sample: int) -> float:
        return (self.meter.count - sample) / self.setup.rate

    def line(self, levels: Levels | None = None) -> str:
        levels, burst = levels or self.meter.live_levels(), self.latest
        if levels is None:
            return "no samples yet"
        parts = [f"level {levels.level:.0f} dBFS" + (", CLIPPED" if levels.is_clipped else "")]
        if burst is None or self.seconds_since_burst() > STALE_SECONDS:
            parts.append(f"noise {levels.noise:.0f} dBFS")
            parts.append(f"no burst for {self.seconds_since_burst():.0f} s")
        else:
            margin = "" if burst.margin_db is None else f" (margin {burst.margin_db:+.1f})"
            parts.append(f"SNR {burst.snr_db:.1f} dB{margin}")
            parts.append(self.setup.show_offset(burst.cfo * self.setup.symbol_rate))
        if burst:
            parts.append(f"{self.fates['packet']}/{self.fates.total()} good")
        return " | ".join(parts)

    def tell(self, status: Callable[[str], None] | None) -> None:
        """Call it often. It gives `status` a line as often as a person can read one."""
        if status and time.monotonic() > self._line_due:
            self._line_due = time.monotonic() + _LINE_SECONDS
            status(self.line())
