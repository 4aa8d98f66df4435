"""What a station counts for each peer."""

import math
from dataclasses import dataclass, field

# Several turns, so that a rate does not swing with them.
_RATE_MEMORY_SECONDS = 3


class Rate:
    """A running mean."""

    def __init__(self) -> None:
        self._bytes = self._at = 0.0

    def add(self, count: int, now: float) -> None:
        self._bytes, self._at = self._remembered(now) + count, now

    def bits_a_second(self, now: float) -> float:
        return 8 * self._remembered(now) / _RATE_MEMORY_SECONDS

    def _remembered(self, now: float) -> float:
        return self._bytes * math.exp(-max(now - self._at, 0) / _RATE_MEMORY_SECONDS)


@dataclass
class Counts:
    # Of users' packets.
    sent: int = 0
    acknowledged: int = 0
    given_up: int = 0
    received: int = 0
    # Of our bursts of data: all, those that were sent again, and those lost in a collision.
    bursts: int = 0
    retries: int = 0
    collided: int = 0
    tx_rate: Rate = field(default_factory=Rate)
    rx_rate: Rate = field(default_factory=Rate)

    def figures(self, now: float) -> dict[str, int]:
        return {
            name: round(value.bits_a_second(now)) if isinstance(value, Rate) else value
            for name, value in vars(self).items()
        }
