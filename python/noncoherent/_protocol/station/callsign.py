"""The packet that names a station's operator, in the clear."""

import math
import re

from ..formats import Format

# Well within the ten minutes that amateur licences commonly allow.
INTERVAL_SECONDS = 60
_ALLOWED = re.compile(r"[!-~][ -~]{0,31}")


def check_callsign(callsign: str | None) -> None:
    if callsign is not None and not (isinstance(callsign, str) and _ALLOWED.fullmatch(callsign)):
        raise ValueError(
            f"a callsign must be 1 to 32 printable ASCII characters, not {callsign!r:.60}"
        )


class Identification:
    """It goes before the first burst, and then within the interval of every other."""

    def __init__(self, callsign: str | None) -> None:
        check_callsign(callsign)
        self.payload = bytes([Format.CALLSIGN]) + (callsign or "").encode()
        self._due_at = math.inf if callsign is None else -math.inf
        # Whether anything has been sent since.
        self.is_owed = False

    def is_due(self, time: float) -> bool:
        return time >= self._due_at

    def note_burst(self, payload: bytes, start: float) -> None:
        self.is_owed = self._due_at < math.inf and payload != self.payload
        if payload == self.payload:
            self._due_at = start + INTERVAL_SECONDS


def callsign_in(payload: bytes) -> str | None:
    text = payload[1:].decode("latin-1")
    return text if payload[:1] == bytes([Format.CALLSIGN]) and _ALLOWED.fullmatch(text) else None
