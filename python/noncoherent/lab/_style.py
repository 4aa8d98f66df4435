"""The look of error-rate plots, for sweeps and for the papers' figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator

from .._io.plots import mark_error_free
from ._counts import Rate

AXIS_NAMES = {
    "ebn0": "$E_b/N_0$ (dB)",
    "snr": "SNR (dB)",
    "dc": "DC against the signal (dB)",
    "cfo": "carrier offset (cycles a symbol)",
    "rx_antennas": "receive antennas",
    "phase_noise": "phase noise (radians a symbol)",
    "dc_drift": "rotation of the DC (cycles a symbol)",
    "dc_step_interval": "symbols between jumps of the DC",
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
    """Bars are confidence intervals."""
    ordered = sorted(zip(places, rates, strict=True), key=lambda pair: pair[0])
    x, value, low, high = np.array([(x, r.value or np.nan, r.low, r.high) for x, r in ordered]).T
    axes.plot(x, value, label=label, **{"markersize": 4.5, "linewidth": 1.1, **style})
    axes.vlines(x, np.where(low > 0, low, np.nan), high, color=style["color"], linewidth=0.8)
    mark_error_free(axes, x[np.isnan(value) & (high < 1)], style["color"])
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(numticks=15))
    axes.yaxis.set_minor_locator(LogLocator(subs=range(2, 10), numticks=15))


def finish(axes: Any, x_name: str, y_name: str) -> None:
    axes.set(xlabel=AXIS_NAMES.get(x_name, x_name), ylabel=y_name)
    axes.grid(which="major", alpha=0.4)
    axes.grid(which="minor", alpha=0.12)
