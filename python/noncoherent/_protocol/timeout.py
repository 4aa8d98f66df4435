"""When ``receive`` gives up."""

import math
from collections.abc import Callable

from .._base import never

DEFAULT_SECONDS = 10
# A packet that is still missing after so many passes of the file is not about to come.
_DEFAULT_PASSES = 3
# An outage of this share of a file's air time is what `--repair 50` makes up for.
_LONGEST_OUTAGE = 0.5
# A silence of one or two bursts is only a lost packet.
_LEAST_BURSTS = 3


class Timeout:
    """Counts from the last new packet, both in seconds of samples and in seconds of waiting.

    Without a limit of the user's, a recording is read to its end. A radio waits for its first
    packet, and after that through any outage that repair packets are likely to cover, and for a few
    passes of a repeated file. It waits out any pause in a stream. No time is left once it
    `is_stopped`.
    """

    def __init__(
        self,
        seconds: float | None = None,
        has_clock: bool = False,
        is_stopped: Callable[[], bool] = never,
    ) -> None:
        self.is_stopped = is_stopped
        self._is_default = seconds is None and has_clock
        self.seconds = math.inf if seconds is None else seconds
        self._of_samples = self._of_waiting = 0.0
        self._repeats = 0
        # The time of our sender's latest packet, in seconds of samples.
        self._heard_at = 0.0

    def count_samples(self, seconds: float) -> None:
        self._of_samples += seconds

    def count_wait(self, seconds: float) -> None:
        self._of_waiting += seconds

    def restart(self) -> None:
        self._of_samples = self._of_waiting = self._repeats = 0

    def note_sender(self, now: float) -> None:
        self._heard_at = now

    def note_stream(self) -> None:
        self.restart()
        if self._is_default:
            self.seconds = math.inf

    def note_new_packet(self, packets_in_file: int = 0, burst_seconds: float = 0) -> None:
        self.restart()
        if self._is_default:
            bursts = max(_LONGEST_OUTAGE * packets_in_file, _LEAST_BURSTS)
            self.seconds = max(DEFAULT_SECONDS, math.ceil(bursts * burst_seconds))

    def note_repeat(self, packets_in_file: int) -> None:
        self._repeats += 1
        if self._is_default and self._repeats < _DEFAULT_PASSES * packets_in_file:
            self._of_samples = 0

    def is_silent(self, now: float, burst_seconds: float) -> bool:
        """Whether a live sender would have been heard by `now`. A pipe's pauses have no samples."""
        silence = max(now - self._heard_at, self._of_waiting)
        return silence > max(DEFAULT_SECONDS, _LEAST_BURSTS * burst_seconds)

    def has_run_out(self) -> bool:
        return not self.is_stopped() and self.seconds_left() <= 0

    def seconds_left(self) -> float:
        if self.is_stopped():
            return -math.inf
        return self.seconds - max(self._of_samples, self._of_waiting)
