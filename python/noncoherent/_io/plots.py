"""Saving Matplotlib figures."""

import io
from pathlib import Path
from typing import Any

from .output import write_atomically

_KINDS = (".png", ".pdf", ".svg", ".eps")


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
