"""A sweep as a paper would print it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import PchipInterpolator

from .._error_rates import Rate
from ._point import Curve
from ._style import draw_rates, finish, style_of

_MOST_KEYS = 40
_THEORY_LINES = {
    "exact": ("--", "theory"),
    "approximate": ("-.", "approximation"),
    "bound": (":", "upper bound"),
}


def draw_sweep(curves: Sequence[Curve], measure: str) -> Figure:
    figure = Figure(figsize=(6.4, 4.3 + 0.19 * min(len(curves), _MOST_KEYS)), layout="constrained")
    axes = figure.subplots()
    keys, kinds, rates = [], set(), []
    for index, curve in enumerate(curves):
        style = style_of(index)
        own = [getattr(point, measure) for point in curve.points]
        draw_rates(axes, curve.places, own, None, **style)
        keys.append(key_for(curve.name, style))
        kinds |= _draw_theory(axes, curve, measure, style["color"])
        rates += own
    for kind, (line, name) in _THEORY_LINES.items():
        if kind in kinds:
            keys.append(Line2D([], [], color="grey", linestyle=line, linewidth=0.9, label=name))
    _scale_places(axes, curves[0])
    finish_rates(axes, rates, keys, curves[0].axis, measure, curves[0].channel)
    return figure


def key_for(name: str, style: dict[str, Any]) -> Line2D:
    return Line2D([], [], label=_shortened(name), markersize=4.5, linewidth=1.1, **style)


def finish_rates(
    axes: Any, rates: Sequence[Rate], keys: list[Line2D], x_name: str, measure: str, title: str
) -> None:
    """Limits, labels and the legend, for axes on which these rates have been drawn."""
    if any(rate.trials and not rate.errors for rate in rates):
        hollow = {"marker": "v", "markerfacecolor": "none", "linestyle": ""}
        label = "no errors seen (the height means nothing)"
        keys.append(Line2D([], [], color="grey", label=label, **hollow))

    finish(axes, x_name, f"{measure} error rate")
    # With room below the curves for the points that have no errors.
    lowest = min([0.1, *(rate.value for rate in rates if rate.value)])
    axes.set_ylim(lowest / (4 if all(rate.value for rate in rates) else 20), 1.3)
    axes.set_title(_shortened(title), fontsize="medium", parse_math=False)
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.15)}
    axes.legend(handles=keys[-_MOST_KEYS:], frameon=False, fontsize="small", **below)


def _draw_theory(axes: Any, curve: Curve, measure: str, colour: str) -> set[str]:
    """Returns the kind that it drew, if any."""
    known = {
        x: point.theory
        for x, point in sorted(
            zip(curve.places, curve.points, strict=True), key=lambda pair: pair[0]
        )
        if point.theory and point.theory.measure == measure and point.theory.value > 0
    }
    if len(known) < 2:
        return set()
    kind = next(iter(known.values())).kind
    smooth = PchipInterpolator(list(known), np.log([theory.value for theory in known.values()]))
    places = np.linspace(min(known), max(known), 200)
    axes.plot(places, np.exp(smooth(places)), _THEORY_LINES[kind][0], color=colour, linewidth=0.9)
    return {kind}


def _scale_places(axes: Any, curve: Curve) -> None:
    in_decibels = curve.axis in ("ebn0", "snr", "dc")
    if not in_decibels and 0 < 100 * min(curve.places) <= max(curve.places):
        axes.set_xscale("log")
    elif len(curve.places) > 1 and all(place % 1 == 0 for place in curve.places):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _shortened(text: str) -> str:
    return text if len(text) <= 88 else f"{text[:45]}...{text[-40:]}"
