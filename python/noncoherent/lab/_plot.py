"""A sweep as a paper would print it."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import PchipInterpolator

from .._error_rates import Rate
from .._io.plots import save_plot
from ..theory import finite_length_bler
from ._point import Curve
from ._style import draw_rates, finish, style_of

_MOST_KEYS = 40
_THEORY_LINES = {
    "exact": ("--", "theory"),
    "approximate": ("-.", "approximation"),
    "bound": (":", "upper bound"),
}
_LIMIT_LINE = (0, (5, 1, 1, 1, 1, 1))
# What marks the legend's lines: those of curves, and those that explain a kind of line.
_CURVE, _GUIDE = "curve", "guide"
_Named = TypeVar("_Named", bound=Any)


class Chart:
    """Axes of our own, with the legend below them, or a user's, which may hold curves already."""

    def __init__(self, ax: Any, curves: int) -> None:
        if ax is not None and not isinstance(ax, Axes):
            raise TypeError(f"ax must be Matplotlib axes, not {ax!r:.60}")
        self._is_own = ax is None
        height = 4.3 + 0.19 * min(curves, _MOST_KEYS)
        self.axes = ax or Figure(figsize=(6.4, height), layout="constrained").subplots()
        self._has_curves = bool(self.axes.lines)
        self._bottom = self.axes.get_ylim()[0] if self._has_curves else np.inf

    def add_key(self, name: str, **style: Any) -> dict[str, Any]:
        """Returns the next curve's style."""
        index = sum(line.get_gid() == _CURVE for line in self.axes.lines)
        style = {"markersize": 4.5, "linewidth": 1.1, **style_of(index), **style}
        # Matplotlib hides a label that starts with an underscore.
        label = " " * name.startswith("_") + _shortened(name)
        self.axes.plot([], [], label=label, gid=_CURVE, **style)
        return style

    def add_guide(self, label: str, **style: Any) -> None:
        if label not in [line.get_label() for line in self.axes.lines]:
            self.axes.plot([], [], color="grey", linewidth=0.9, label=label, gid=_GUIDE, **style)

    def finish(self, x_name: str, y_name: str, title: str) -> Figure:
        axes = self.axes
        finish(axes, x_name, y_name)
        # Curves that were there before may be of another channel.
        is_shared = self._has_curves and axes.get_title() != _shortened(title)
        if self._has_curves or not axes.get_title():
            axes.set_title(
                "" if is_shared else _shortened(title), fontsize="medium", parse_math=False
            )
        keys = sorted(axes.get_legend_handles_labels()[0], key=lambda key: key.get_gid() == _GUIDE)
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.15), "frameon": False}
        legend = axes.legend(
            handles=keys[-_MOST_KEYS:], fontsize="small", **below if self._is_own else {}
        )
        for key, text in zip(keys[-_MOST_KEYS:], legend.get_texts(), strict=True):
            text.set_parse_math(key.get_gid() != _CURVE)
        return axes.figure.figure  # the whole one, if the axes are in a part

    def finish_rates(self, rates: Sequence[Rate], x_name: str, measure: str, title: str) -> Figure:
        label = "no errors seen (the height means nothing)"
        is_known = label in self.axes.get_legend_handles_labels()[1]
        if any(rate.trials and not rate.errors for rate in rates) and not is_known:
            hollow = {"marker": "v", "facecolor": "none", "edgecolor": "grey"}
            self.axes.scatter([], [], label=label, gid=_GUIDE, **hollow)
        # With room below the curves for the points that have no errors.
        lowest = min([0.1, *(rate.value for rate in rates if rate.value)])
        bottom = lowest / (4 if all(rate.value for rate in rates) else 20)
        self.axes.set_ylim(min(bottom, self._bottom) if self._bottom > 0 else bottom, 1.3)
        return self.finish(x_name, f"{measure} error rate", title)


def renamed(curves: Sequence[_Named], names: Sequence[str] | None) -> Sequence[_Named]:
    if names is None:
        return curves
    names = [names] if isinstance(names, str) else list(names)
    if len(names) != len(curves):
        raise ValueError(
            f"names must be one for each of the {len(curves)} curves, not {len(names)}"
        )
    return [dataclasses.replace(c, name=str(name)) for c, name in zip(curves, names, strict=True)]


def saved(figure: Figure, path: Any, dpi: int = 200) -> Figure:
    if isinstance(path, Axes):
        raise TypeError("the first argument is a file's path; give axes as ax=")
    if path is not None:
        save_plot(figure, Path(path), dpi)
    return figure


def draw_sweep(curves: Sequence[Curve], measure: str, ax: Any = None) -> Figure:
    chart, rates = Chart(ax, len(curves)), []
    for curve in curves:
        style = chart.add_key(curve.name)
        own = [getattr(point, measure) for point in curve.points]
        draw_rates(chart.axes, curve.places, own, None, **style)
        _draw_theory(chart, curve, measure, style["color"])
        if measure == "block" and curve.axis in ("ebn0", "snr"):
            _draw_limit(chart, curve, style["color"])
        rates += own
    _scale_places(chart.axes, curves[0])
    return chart.finish_rates(rates, curves[0].axis, measure, curves[0].channel)


def _draw_theory(chart: Chart, curve: Curve, measure: str, colour: str) -> None:
    known = {
        x: point.theory
        for x, point in sorted(
            zip(curve.places, curve.points, strict=True), key=lambda pair: pair[0]
        )
        if point.theory and point.theory.measure == measure and point.theory.value > 0
    }
    if len(known) < 2:
        return
    line, name = _THEORY_LINES[list(known.values())[-1].kind]
    smooth = PchipInterpolator(list(known), np.log([theory.value for theory in known.values()]))
    places = np.linspace(min(known), max(known), 200)
    chart.axes.plot(places, np.exp(smooth(places)), line, color=colour, linewidth=0.9)
    chart.add_guide(name, linestyle=line)


def _draw_limit(chart: Chart, curve: Curve, colour: str) -> None:
    point = curve.points[0]
    if (limit := point._code_size) is None:
        return
    # Below this no code works, and by the other end all do that we can simulate.
    ebn0_db = np.linspace(-1.6, 30, 3000)
    rates = finite_length_bler(ebn0_db, *limit)
    lowest = min([0.1, *(p.block.value for p in curve.points if p.block.errors)]) / 20
    shown = (rates < 0.9) & (rates > lowest)
    places = ebn0_db[shown] + curve.places[0] - point.ebn0_db
    chart.axes.plot(places, rates[shown], linestyle=_LIMIT_LINE, color=colour, linewidth=0.9)
    chart.add_guide(
        "finite-length bound: the best code of this length and rate", linestyle=_LIMIT_LINE
    )


def _scale_places(axes: Any, curve: Curve) -> None:
    in_decibels = curve.axis in ("ebn0", "snr", "dc")
    if not in_decibels and 0 < 100 * min(curve.places) <= max(curve.places):
        axes.set_xscale("log")
    elif len(curve.places) > 1 and all(place % 1 == 0 for place in curve.places):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _shortened(text: str) -> str:
    return text if len(text) <= 88 else f"{text[:45]}...{text[-40:]}"
