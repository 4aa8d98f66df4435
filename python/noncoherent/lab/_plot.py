"""Error rates as a paper would print them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from ._counts import Rate
from ._point import Point

AXIS_NAMES = {
    "ebn0": "$E_b/N_0$ (dB)",
    "snr": "SNR (dB)",
    "dc": "DC against the signal (dB)",
    "cfo": "carrier offset (cycles a symbol)",
    "doppler": "Doppler (cycles a symbol)",
}

# Okabe and Ito's colours, with markers that differ too, for print in grey.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_MARKERS = "os^DP*Xh"


def style_of(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def draw_rates(
    axes: Any, places: Sequence[float], rates: Sequence[Rate], label: str | None, **style: Any
) -> None:
    """Bars are confidence intervals, and a hollow triangle is the upper limit of a clean point."""
    ordered = sorted(zip(places, rates, strict=True), key=lambda pair: pair[0])
    x, value, low, high = np.array([(x, r.value or np.nan, r.low, r.high) for x, r in ordered]).T
    axes.plot(x, value, label=label, **{"markersize": 4.5, "linewidth": 1.1, **style})
    axes.vlines(x, np.where(low > 0, low, np.nan), high, color=style["color"], linewidth=0.8)
    clean = np.isnan(value) & (high < 1)
    axes.plot(
        x[clean], high[clean], "v", color=style["color"], markerfacecolor="none", markersize=6
    )
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(numticks=15))
    axes.yaxis.set_minor_locator(LogLocator(subs=range(2, 10), numticks=15))


def finish(axes: Any, x_name: str, y_name: str) -> None:
    axes.set(xlabel=AXIS_NAMES.get(x_name, x_name), ylabel=y_name)
    axes.grid(which="major", alpha=0.4)
    axes.grid(which="minor", alpha=0.12)


def draw_sweep(
    curves: Sequence[tuple[str, list[float], list[Point]]], axis: str, channel: str, measure: str
) -> Figure:
    figure = Figure(figsize=(6.4, 4.3 + 0.19 * min(len(curves), 40)), layout="constrained")
    axes = figure.subplots()
    keys = []
    floor, has_theory, has_limits = 0.1, False, False
    for index, (name, places, points) in enumerate(curves):
        style = style_of(index)
        rates = [getattr(point, measure) for point in points]
        draw_rates(axes, places, rates, None, **style)
        keys.append(Line2D([], [], label=_shortened(name), markersize=4.5, linewidth=1.1, **style))
        formulas = sorted(
            (x, p.theory.value)
            for x, p in zip(places, points, strict=True)
            if p.theory and p.theory.measure == measure
        )
        if formulas:
            axes.plot(*zip(*formulas, strict=True), "--", color=style["color"], linewidth=0.9)
        floor = min(floor, *(rate.value or rate.high for rate in rates))
        has_theory |= bool(formulas)
        has_limits |= any(rate.trials and not rate.errors for rate in rates)

    if has_theory:
        keys.append(Line2D([], [], color="grey", linestyle="--", linewidth=0.9, label="theory"))
    if has_limits:
        hollow = {"marker": "v", "markerfacecolor": "none", "linestyle": ""}
        keys.append(Line2D([], [], color="grey", label="no errors: 95% upper limit", **hollow))
    finish(axes, axis, f"{measure} error rate")
    axes.set_ylim(floor / 4, 1.3)
    axes.set_title(_shortened(channel), fontsize="medium", parse_math=False)
    axes.legend(
        handles=keys[-40:],
        loc="upper center",
        bbox_to_anchor=(0.5, -0.15),
        frameon=False,
        fontsize="small",
    )
    return figure


def _shortened(text: str) -> str:
    return text if len(text) <= 88 else f"{text[:45]}...{text[-40:]}"
