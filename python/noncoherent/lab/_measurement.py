"""Error rates that were measured between two radios, beside those that noise alone would give."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._error_rates import show_interval
from .._jobs.measure.scoring import Point
from .._text.settings import brief
from ._ber import ber
from ._channel import Channel
from ._frames import data_frame
from ._sweep import File
from ._theory import theory_for

# They give the lab's points a scatter of a few percent.
_LAB_ERRORS = 2000
_ROW = "{:>7}{:>7}{:>7}{:>8}{:>6}{:>12}{:>10}{:>21}{:>10}"
_REFERENCE_LINES = {"theory": "--", "lab": ":"}


@dataclass(frozen=True)
class _Curve:
    """One detector's points, and what it would give with noise alone."""

    name: str
    points: list[Point]
    # "theory" or "lab". None stands for a point at which the lab saw no errors.
    source: str
    reference: Sequence[float | None]

    @classmethod
    def of(cls, points: list[Point]) -> _Curve:
        """The lab simulates no more bits than were measured, and so takes no longer."""
        modem, levels = points[0].modem, [point.ebn0_db for point in points]
        channel, name = Channel(rx_antennas=points[0].rx_antennas), brief(str(modem))
        to_snr = 10 * np.log10(modem.bits_per_block / modem.block_len)
        known = [theory_for(modem, channel, level, level + to_snr) for level in levels]
        values = [theory.value for theory in known if theory and theory.measure == "bit"]
        if len(values) == len(known):
            return cls(name, points, "theory", values)
        bits = max(point.ber.trials for point in points)
        sweep = ber(
            modem, levels, channel=str(channel), errors=_LAB_ERRORS, max_bits=bits, workers=1
        )
        simulated = {point.ebn0_db: point.bit.value or None for point in sweep.points}
        return cls(name, points, "lab", [simulated[level] for level in levels])

    def table(self) -> str:
        titles = ["level", "Eb/N0", "DC", "bursts", "lost", "bit errors", "BER", "95% interval"]
        lines = [self.name, _ROW.format(*titles, self.source)]
        for point, reference in zip(self.points, self.reference, strict=True):
            rate = point.ber
            decibels = [f"{value:.1f}" for value in (point.level_db, point.ebn0_db, point.dc_db)]
            counts = [point.bursts, point.lost, rate.errors]
            expected = f"{reference:.2e}" if reference else "-"
            lines.append(
                _ROW.format(*decibels, *counts, f"{rate.value:.2e}", show_interval(rate), expected)
            )
        return "\n".join(lines)


class Measurement:
    """What `measure_from` returns.

    `points` runs by modem, and then by level. Each has `modem`, `rx_antennas`, `level_db`,
    `ebn0_db`, `dc_db`, `cfo`, `bursts`, `lost`, and `ber`, which is a `Rate`.
    """

    def __init__(self, points: list[Point], removed: frozenset[str]) -> None:
        self.points, self._removed = points, removed

    def table(self) -> str:
        """As the command prints it."""
        tables = [curve.table() for curve in self._curves]
        return "\n\n".join([self._faults(), *tables]) if tables else "no burst was counted"

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each point."""
        return data_frame(self._rows())

    def plot(
        self, path: File | None = None, ax: Any = None, names: Sequence[str] | None = None
    ) -> Any:
        """As ``Sweep.plot``."""
        from ._plot import Chart, renamed, saved
        from ._style import draw_rates

        chart = Chart(ax, len(self._curves) + 1)
        for curve in renamed(self._curves, names):
            style, line = chart.add_key(curve.name, linestyle=""), _REFERENCE_LINES[curve.source]
            levels = [point.ebn0_db for point in curve.points]
            draw_rates(chart.axes, levels, [point.ber for point in curve.points], None, **style)
            if pairs := sorted((x, y) for x, y in zip(levels, curve.reference, strict=True) if y):
                chart.axes.plot(*np.transpose(pairs), line, color=style["color"], linewidth=0.9)
            chart.add_guide(f"{curve.source}, with noise alone", linestyle=line)
        rates = [point.ber for point in self.points]
        figure = chart.finish_rates(rates, "measured $E_b/N_0$ (dB)", "bit", self._faults())
        return saved(figure, path, dpi=150)

    def __repr__(self) -> str:
        return self.table()

    @cached_property
    def _curves(self) -> list[_Curve]:
        groups = itertools.groupby(self.points, key=lambda point: point.modem)
        return [_Curve.of(list(points)) for _, points in groups]

    def _faults(self) -> str:
        def fate(fault: str) -> str:
            return "removed" if fault in self._removed else "left in"

        cfo = max(self.points, key=lambda point: point.ebn0_db).cfo if self.points else 0
        return f"offset {cfo:+.4f} cycles per symbol, {fate('cfo')}; DC {fate('dc')}"

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                **vars(point),
                "modem": str(point.modem),
                "ber": point.ber.value,
                "ber_low": point.ber.low,
                "ber_high": point.ber.high,
                "bits": point.ber.trials,
                "bit_errors": point.ber.errors,
                "ber_reference": reference,
                "reference": curve.source,
            }
            for curve in self._curves
            for point, reference in zip(curve.points, curve.reference, strict=True)
        ]
