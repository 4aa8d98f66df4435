"""The README's figure: our link and two OFDM modems, as each of four faults grows."""

import math
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.plots import save_plot
from matplotlib.figure import Figure

from air import PEER_PACKETS, liquid_ofdm_loss, stock_ofdm_loss
from channel import Channel, Samples
from liquid import DC_BLOCKERS
from sensitivity import loss_of

EBN0_DB = 25

_clean = partial(Channel, dc_db=-math.inf, max_ppm=0)
PANELS: dict[str, tuple[str, dict[float, Channel]]] = {
    "An echo": ("its amplitude", {x: _clean(echo=x) for x in (0.1, 0.3, 0.5, 0.7, 0.9, 1)}),
    "Many echoes": (
        "RMS delay spread, symbols",
        {x: _clean(delay_spread=x) for x in (0.25, 0.5, 1, 2, 3, 4)},
    ),
    "A spur": (
        "its power over the signal's, dB",
        {x: _clean(tones_db=(x,)) for x in range(-30, 31, 10)},
    ),
    "DC that jumps": (
        "its power over the signal's, dB",
        {x: _clean(dc_db=x, dc_step_interval=500) for x in range(-30, 31, 10)},
    ),
}
LINES = {
    "gr-noncoherent, mode standard": {"color": "#0072B2", "marker": "o"},
    "liquid-dsp OFDM, Golay code": {"color": "#D55E00", "marker": "s"},
    "stock GNU Radio OFDM, no code": {"color": "#009E73", "marker": "^"},
}


def losses(channel: Channel) -> list[float]:
    """In the order of `LINES`. Against DC, each peer gets the best of the blockers, or none."""
    blockers: list[Callable[[Samples], Samples]] = [
        np.asarray,
        *(DC_BLOCKERS.values() if channel.dc_step_interval else []),
    ]
    return [
        loss_of(nc.Link(mode="standard"), channel)(EBN0_DB, PEER_PACKETS),
        *(
            min(peer(channel, EBN0_DB, blocker) for blocker in blockers)
            for peer in (liquid_ofdm_loss, stock_ofdm_loss)
        ),
    ]


def main(path: Path) -> None:
    figure = Figure(figsize=(9.6, 3.2))
    row = figure.subplots(1, len(PANELS), sharey=True)
    with ProcessPoolExecutor() as pool:
        for axes, (title, (x_name, channels)) in zip(row, PANELS.items(), strict=True):
            delivered = 100 * (1 - np.array(list(pool.map(losses, channels.values()))))
            for order, (name, style) in enumerate(LINES.items()):
                axes.plot(
                    list(channels),
                    delivered[:, order],
                    label=name,
                    markersize=5,
                    zorder=9 - order,
                    **style,
                )
            axes.set(title=title, xlabel=x_name)
            axes.grid(alpha=0.3)
    row[0].set_ylabel(f"packets delivered, %\n(256 bytes, $E_b/N_0$ {EBN0_DB} dB)")
    figure.tight_layout(rect=(0, 0, 1, 0.9))
    figure.legend(handles=row[0].lines, loc="upper center", ncol=len(LINES), frameon=False)
    save_plot(figure, path, dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "air.png"))
