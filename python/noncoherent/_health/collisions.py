"""Tells bursts that have met on the air from those that were only weak."""

from typing import Generic, TypeVar

from .bursts import Burst

# In cycles per symbol. Bursts that lie further apart do not disturb each other.
_LEAST_SPACING = 1.1
# The ramps and guards of neighbours may seem to overlap, by less than this share of the later one.
_LEAST_OVERLAP = 0.1

_Tag = TypeVar("_Tag")


class Collisions(Generic[_Tag]):
    """It is given the bursts in the order of their starts, each with a tag of the caller's."""

    def __init__(self) -> None:
        self._open: tuple[Burst, list[_Tag]] | None = None

    def shown_by(self, burst: Burst, tag: _Tag) -> list[_Tag]:
        """The tags of the bursts that are only now known to have collided."""
        shown = []
        if self._open and _has_met(self._open[0], burst):
            shown = [*self._open[1], tag]
            self._open[1].clear()
        if burst.bytes is not None and not (self._open and _end(self._open[0]) > _end(burst)):
            self._open = burst, [] if shown else [tag]
        return shown


def _end(burst: Burst) -> int:
    return burst.start + burst.length


def _has_met(earlier: Burst, later: Burst) -> bool:
    """A burst also begins within one that has lost samples, but then does not lie under it."""
    overlap = _end(earlier) - later.start
    signal, noise = earlier.amplitude**2, 10 ** (earlier.noise_db / 10)
    return (
        earlier.start <= later.start
        and overlap > min(_LEAST_OVERLAP * later.length, _LEAST_OVERLAP * earlier.length)
        and abs(earlier.cfo - later.cfo) < _LEAST_SPACING
        and 10 ** (later.noise_db / 10) > noise + signal / 4
    )
