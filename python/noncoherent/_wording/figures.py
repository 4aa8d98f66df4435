"""A link's live figures in words."""

import time
from collections.abc import Callable

from .._health import LinkStatistics, Setup
from .._health.level_meter import Levels
from .._health.link_statistics import STALE_SECONDS
from .._text.units import show_quantity

_LINE_SECONDS = 0.25


def show_offset(hertz: float, setup: Setup) -> str:
    if setup.is_simulated:
        return f"{hertz / setup.symbol_rate:+.4f} cycles per symbol"
    sign = "+" if round(hertz) >= 0 else ""
    return sign + show_quantity(float(f"{round(hertz):.4g}"), "Hz")


def show_frequency(cycles_a_sample: float, setup: Setup) -> str:
    """One in the samples, as an offset from where the signal is expected."""
    return show_offset(cycles_a_sample * setup.rate - setup.centre, setup)


def live_line(stats: LinkStatistics, levels: Levels | None = None) -> str:
    levels, burst = levels or stats.meter.live_levels(), stats.latest
    if levels is None:
        return "no samples yet"
    parts = [f"level {levels.level:.0f} dBFS" + (", CLIPPED" if levels.is_clipped else "")]
    if burst is None or stats.seconds_since_burst() > STALE_SECONDS:
        parts.append(f"noise {levels.noise:.0f} dBFS")
        parts.append(f"no burst for {stats.seconds_since_burst():.0f} s")
    else:
        margin = "" if burst.margin_db is None else f" (margin {burst.margin_db:+.1f})"
        parts.append(f"SNR {burst.snr_db:.1f} dB{margin}")
        parts.append(show_offset(burst.cfo * stats.setup.symbol_rate, stats.setup))
    if burst:
        parts.append(f"{stats.fates['packet']}/{stats.fates.total()} good")
    return " | ".join(parts)


class LiveLine:
    """Gives `status` a line as often as a person can read one."""

    def __init__(self, stats: LinkStatistics, status: Callable[[str], None] | None) -> None:
        self._stats, self._status, self._due = stats, status, 0.0

    def refresh(self) -> None:
        if self._status and time.monotonic() > self._due:
            self._due = time.monotonic() + _LINE_SECONDS
            self._status(live_line(self._stats))
