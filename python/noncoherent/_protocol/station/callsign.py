"""The packet that names a station's operator, in the clear."""

import math
import re

from ..formats import Format
from .modes import MOST_ROBUST
from .sender import Burst

# Well within the ten minutes that amateur licences commonly allow.
INTERVAL_SECONDS = 60
_ALLOWED = re.compile(r"[!-~][ -~]{0,31}")


def check_callsign(callsign: str | None) -> None:
    if callsign is not None and not (isinstance(callsign, str) and _ALLOWED.fullmatch(callsign)):
        raise ValueError(
            f"a callsign must be 1 to 32 printable ASCII characters, not {callsign!r:.60}"
        )


def callsign_in(payload: bytes) -> str | None:
    text = payload[1:].decode("latin-1")
    return text if payload[:1] == bytes([Format.CALLSIGN]) and _ALLOWED.fullmatch(text) else None


class Identification:
    """It goes before the first burst, and then within the interval of every other."""

    def __init__(self, callsign: str | None) -> None:
        check_callsign(callsign)
        self._burst = Burst(bytes([Format.CALLSIGN]) + (callsign or "").encode(), MOST_ROBUST)
        self._due_at = math.inf if callsign is None else -math.inf
        self._has_sent_since = False

    def is_due(self, time: float) -> bool:
        return time >= self._due_at

    def is_owed(self, time: float = math.inf) -> bool:
        """Whether it must go by then, even if nothing else does."""
        return self._has_sent_since and self._due_at <= time and self._due_at < math.inf

    def take(self, start: float) -> Burst:
        self._due_at, self._has_sent_since = start + INTERVAL_SECONDS, False
        return self._burst

    def note_other_burst(self) -> None:
        self._has_sent_since = True
