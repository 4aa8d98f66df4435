"""Saving Matplotlib figures."""

import io
from pathlib import Path
from typing import Any

from .output import write_atomically

_KINDS = (".png", ".pdf", ".svg", ".eps")
_ERROR_FREE, _MOST_ROWS = "error-free", 4


def plot_format(path: Path) -> str:
    if path.suffix.lower() not in _KINDS:
        raise ValueError(f"a plot's name must end in {', '.join(_KINDS)}, not {path.name!r}")
    return path.suffix[1:].lower()


def save_plot(figure: Any, path: Path, dpi: int = 200) -> None:
    from matplotlib import rc_context

    data = io.BytesIO()
    with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):  # publishers refuse Type 3 fonts
        figure.savefig(data, format=plot_format(path), dpi=dpi)
    write_atomically(path, data.getvalue())


def mark_error_free(axes: Any, places: Any, colour: str, label: str | None = None) -> None:
    """Hollow triangles on the bottom edge. At their upper limits they would read as a curve."""
    if not len(places):
        return
    # Each curve has a row of its own, so that none hides another.
    row = sum(line.get_gid() == _ERROR_FREE for line in axes.lines)
    heights = [0.02 + 0.025 * (row % _MOST_ROWS)] * len(places)
    style = {"markerfacecolor": "none", "markersize": 6, "label": label, "gid": _ERROR_FREE}
    axes.plot(places, heights, "v", color=colour, transform=axes.get_xaxis_transform(), **style)
