"""Measured error rates beside theory."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from .._io.plots import save_plot


def draw(points: list[dict[str, Any]], title: str, path: Path) -> None:
    """Points without errors are drawn as upper limits, at the rate of one error."""
    points = sorted((p for p in points if p["ebn0_db"] is not None), key=lambda p: p["ebn0_db"])
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    lowest = 1e-2
    for key, trials, name, colour in (
        ("per", "packets", "packets", "C0"),
        ("ber", "bits", "bits", "C1"),
    ):
        limits = [(p["ebn0_db"], 1 / p[trials]) for p in points if p[key] == 0]
        for pairs, style, label in (
            ([(p["ebn0_db"], p[key]) for p in points if p[key]], "o", f"{name}, measured"),
            (limits, "v", f"{name}, no errors"),
            (
                [(p["ebn0_db"], p[f"{key}_theory"]) for p in points if p[f"{key}_theory"]],
                "--",
                f"{name}, theory",
            ),
        ):
            if pairs:
                axes.plot(
                    *zip(*pairs, strict=True),
                    style,
                    color=colour,
                    label=label,
                    fillstyle="none" if style == "v" else "full",
                )
        lowest = min([lowest, *(1 / p[trials] for p in points if p[trials])])
    axes.set(yscale="log", ylim=(lowest / 3, 1.5), xlabel="measured Eb/N0, dB", ylabel="error rate")
    axes.set_title(title, fontsize="medium", parse_math=False)
    axes.grid(which="major", alpha=0.4)
    if axes.lines:
        axes.legend(loc="lower left")
    save_plot(figure, path, dpi=150)
