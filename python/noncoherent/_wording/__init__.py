"""Health in words, for the commands, the library's log and Link Status alike."""

from .figures import LiveLine, live_line, show_frequency, show_offset
from .findings import seen_and_cure, warn_of, worded

__all__ = [
    "LiveLine",
    "live_line",
    "seen_and_cure",
    "show_frequency",
    "show_offset",
    "warn_of",
    "worded",
]
