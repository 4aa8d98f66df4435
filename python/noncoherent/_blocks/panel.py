"""A Qt label with a headline in colour, and plain lines below it."""

import html
from collections.abc import Callable
from typing import Any

GREEN, AMBER, RED = "#007A58", "#B36B00", "#C62828"

_REFRESH_MILLISECONDS = 200


def panel(headline: Callable[[], tuple[str, str]], details: Callable[[], list[str]]) -> Any:
    """It keeps itself up to date. `headline` gives a text and its colour."""
    from PyQt5 import QtCore, QtWidgets

    label = QtWidgets.QLabel()
    label.setAlignment(QtCore.Qt.AlignmentFlag.AlignTop)
    label.setTextFormat(QtCore.Qt.TextFormat.RichText)
    # A long line must not widen the window.
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)

    def refresh() -> None:
        text, colour = headline()
        lines = html.escape("\n".join(details()))
        label.setText(f'<h2 style="color:{colour}">{html.escape(text)}</h2><pre>{lines}</pre>')

    refresh()
    timer = QtCore.QTimer(label)
    timer.timeout.connect(refresh)
    timer.start(_REFRESH_MILLISECONDS)
    return label
