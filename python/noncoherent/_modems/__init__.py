"""Modems written in Python: what lets users write theirs, and two of ours."""

from . import subclassing  # noqa: F401  Before any class derives from Modem.
