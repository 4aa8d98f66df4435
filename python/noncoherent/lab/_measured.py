"""What a measurement on radios is compared with, and the plot of the two."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._error_rates import Rate
from .._io.plots import save_plot
from .._native import Modem
from ._ber import ber
from ._channel import Channel
from ._plot import finish_rates, key_for
from ._style import draw_rates, style_of
from ._theory import theory_for

# They give the lab's points a scatter of a few percent.
_LAB_ERRORS = 2000


@dataclass(frozen=True)
class Curve:
    """One detector's rates, and what it would give with noise alone."""

    modem: Modem
    ebn0_db: Sequence[float]
    rates: Sequence[Rate]
    # "theory" or "lab". None stands for a point at which the lab saw no errors.
    source: str
    reference: Sequence[float | None]

    @classmethod
    def beside_reference(
        cls, modem: Modem, rx_antennas: int, ebn0_db: Sequence[float], rates: Sequence[Rate]
    ) -> "Curve":
        """The lab simulates no more bits than were measured, and so takes no longer."""
        channel = Channel(rx_antennas=rx_antennas)
        to_snr = 10 * np.log10(modem.bits_per_block / modem.block_len)
        known = [theory_for(modem, channel, level, level + to_snr) for level in ebn0_db]
        values = [theory.value for theory in known if theory and theory.measure == "bit"]
        if len(values) == len(known):
            return cls(modem, ebn0_db, rates, "theory", values)
        bits = max(rate.trials for rate in rates)
        sweep = ber(
            modem, ebn0_db, channel=str(channel), errors=_LAB_ERRORS, max_bits=bits, workers=1
        )
        simulated = {point.ebn0_db: point.bit.value or None for point in sweep.points}
        return cls(modem, ebn0_db, rates, "lab", [simulated[level] for level in ebn0_db])


def draw_measured(curves: Sequence[Curve], title: str, path: Path) -> None:
    figure = Figure(figsize=(6.4, 4.5 + 0.19 * len(curves)), layout="constrained")
    axes = figure.subplots()
    keys, lines = [], {"theory": "--", "lab": ":"}
    for index, curve in enumerate(curves):
        style = {**style_of(index), "linestyle": ""}
        draw_rates(axes, curve.ebn0_db, curve.rates, None, **style)
        keys.append(key_for(str(curve.modem), style))
        pairs = sorted((x, y) for x, y in zip(curve.ebn0_db, curve.reference, strict=True) if y)
        if pairs:
            axes.plot(
                *np.transpose(pairs), lines[curve.source], color=style["color"], linewidth=0.9
            )
    for source in sorted({curve.source for curve in curves}):
        label = f"{source}, with noise alone"
        keys.append(
            Line2D([], [], color="grey", linestyle=lines[source], linewidth=0.9, label=label)
        )
    rates = [rate for curve in curves for rate in curve.rates]
    finish_rates(axes, rates, keys, "measured $E_b/N_0$ (dB)", "bit", title)
    save_plot(figure, path, dpi=150)
