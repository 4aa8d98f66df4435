"""Our default link, stock GNU Radio and liquid-dsp, as DC grows and moves faster."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.plots import save_plot
from matplotlib.figure import Figure

from channel import Channel
from link_loss import liquid_loss, our_loss
from report import table
from stock_link import BLOCKER_LENGTHS, stock_loss

EBN0_DB = 13
PACKETS = 400
MAX_CFO = 0.002

PANELS: list[tuple[str, str, list[float]]] = [
    (
        "DC grows",
        "DC against the signal, dB\n(a jump every 2000 symbols)",
        [-30, -20, -10, 0, 10, 20, 30, 40],
    ),
    (
        "DC jumps more often",
        "jumps in 1000 symbols\n(DC at +20 dB)",
        [0.03, 0.1, 0.3, 1, 3, 10, 30],
    ),
    ("DC turns faster", "turns in 1000 symbols\n(DC at +20 dB)", [0.1, 0.3, 1, 2, 3, 5, 7, 10]),
]
LINES = {
    "ours, with its code": {"color": "#0072B2", "marker": "o"},
    "ours, uncoded": {
        "color": "#0072B2",
        "marker": "o",
        "linestyle": "--",
        "markerfacecolor": "white",
    },
    "liquid-dsp, Golay code": {"color": "#D55E00", "marker": "s"},
    "liquid-dsp, uncoded": {
        "color": "#D55E00",
        "marker": "s",
        "linestyle": "--",
        "markerfacecolor": "white",
    },
    "stock GNU Radio, uncoded": {
        "color": "#009E73",
        "marker": "^",
        "linestyle": "--",
        "markerfacecolor": "white",
    },
}


def losses(panel: int, x: float) -> list[float]:
    """In the order of `LINES`. Each peer gets the DC blocker that does best in a short trial."""
    if panel == 0:
        channel = Channel(max_cfo=MAX_CFO, dc_db=x, dc_step_interval=2000)
    elif panel == 1:
        channel = Channel(max_cfo=MAX_CFO, dc_step_interval=1000 / x)
    else:
        channel = Channel(max_cfo=MAX_CFO, dc_drift=x / 1000)
    blocker = min(BLOCKER_LENGTHS, key=lambda length: stock_loss(channel, EBN0_DB, length, 100))
    return [
        *(our_loss(nc.Link(fec=fec), channel, EBN0_DB, PACKETS) for fec in ("conv", "none")),
        *(liquid_loss(fec, channel, EBN0_DB, PACKETS)[0] for fec in ("conv", "none")),
        stock_loss(channel, EBN0_DB, blocker, PACKETS),
    ]


def main(path: Path) -> None:
    figure = Figure(figsize=(9.6, 3.9))
    row = figure.subplots(1, len(PANELS), sharey=True)
    with ProcessPoolExecutor() as pool:
        for panel, (axes, (title, x_name, places)) in enumerate(zip(row, PANELS, strict=True)):
            results = list(pool.map(losses, [panel] * len(places), places))
            rows = (
                [x, *(f"{loss:.1%}" for loss in result)]
                for x, result in zip(places, results, strict=True)
            )
            table(f"Packets lost: {title}", [x_name.split("\n")[0], *LINES], rows)
            for order, ((name, style), lost) in enumerate(
                zip(LINES.items(), zip(*results, strict=True), strict=True)
            ):
                delivered = [100 * (1 - loss) for loss in lost]
                axes.plot(places, delivered, label=name, markersize=5, zorder=9 - order, **style)
            axes.set(title=title, xlabel=x_name, xscale="log" if panel else "linear")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.grid(alpha=0.3)
    row[0].set_ylabel(f"packets delivered, %\n(256 bytes, $E_b/N_0$ {EBN0_DB} dB)")
    figure.tight_layout(rect=(0, 0, 1, 0.93))
    figure.legend(
        handles=row[0].lines, loc="upper center", ncol=len(LINES), frameon=False, fontsize="small"
    )
    save_plot(figure, path, dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "dc.png"))
