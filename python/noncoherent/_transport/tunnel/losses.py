"""How many of a station's packets were lost, from the count that each carries."""

from dataclasses import dataclass

COUNTS = 1 << 16
_MOST_STATIONS_REMEMBERED = 64
# A recording that is played again may begin a little before the first packet that was heard of it.
_UNHEARD_START = 1024


@dataclass(frozen=True)
class _Heard:
    count: int
    seconds: float
    # Counts from the first that was heard to this one.
    span: int


class LossCounter:
    def __init__(self) -> None:
        self._latest: dict[bytes, _Heard] = {}

    def lost_before(self, station: bytes, count: int, seconds: float, shortest_burst: float) -> int:
        """The count wraps round, so a long outage and a recording that starts again look alike.

        It is the recording only if the step back is to counts that it can have held, and there
        was no time to send so many.
        """
        lost, span = 0, 1
        if latest := self._latest.pop(station, None):
            skipped = (count - latest.count - 1) % COUNTS
            back = COUNTS - skipped
            is_replay = (
                back <= min(latest.span + _UNHEARD_START, COUNTS // 2)
                and seconds - latest.seconds < skipped * shortest_burst
            )
            lost, span = (0, latest.span) if is_replay else (skipped, latest.span + skipped + 1)
        self._latest[station] = _Heard(count, seconds, span)
        if len(self._latest) > _MOST_STATIONS_REMEMBERED:
            del self._latest[next(iter(self._latest))]
        return lost
