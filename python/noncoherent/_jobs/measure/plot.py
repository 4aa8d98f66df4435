"""Measured error rates beside theory."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ..._io.plots import mark_error_free, save_plot


def draw(points: list[dict[str, Any]], title: str, path: Path) -> None:
    points = sorted((p for p in points if p["ebn0_db"] is not None), key=lambda p: p["ebn0_db"])
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    lowest = 1e-2
    for key, trials, name, colour in (
        ("per", "packets", "packets", "C0"),
        ("ber", "bits", "bits", "C1"),
    ):
        error_free = [p["ebn0_db"] for p in points if p[key] == 0]
        mark_error_free(axes, error_free, colour, f"{name}, no errors")
        for pairs, style, label in (
            ([(p["ebn0_db"], p[key]) for p in points if p[key]], "o", f"{name}, measured"),
            (
                [(p["ebn0_db"], p[f"{key}_theory"]) for p in points if p[f"{key}_theory"]],
                "--",
                f"{name}, theory",
            ),
        ):
            if pairs:
                axes.plot(*zip(*pairs, strict=True), style, color=colour, label=label)
        lowest = min([lowest, *(1 / p[trials] for p in points if p[trials])])
    axes.set(
        yscale="log", ylim=(lowest / 10, 1.5), xlabel="measured Eb/N0, dB", ylabel="error rate"
    )
    axes.set_title(title, fontsize="medium", parse_math=False)
    axes.grid(which="major", alpha=0.4)
    if axes.lines:
        axes.legend(loc="lower left")
    save_plot(figure, path, dpi=150)
