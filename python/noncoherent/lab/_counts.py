"""A point's counts of wrong bits, symbols and blocks."""

from dataclasses import astuple, dataclass, field
from typing import Any

from .._error_rates import Rate, Tally
from .._text.sweeps import MEASURES

__all__ = ["Counts", "Rate", "Tally"]


@dataclass(frozen=True)
class Counts:
    """Draws are runs of blocks whose errors are independent of the other runs'."""

    draws: int = 0
    failed_draws: int = 0
    bit: Tally = field(default_factory=Tally)
    symbol: Tally = field(default_factory=Tally)
    block: Tally = field(default_factory=Tally)

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*(getattr(self, name) + getattr(other, name) for name in vars(self)))

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Counts":
        tallies = [Tally(**record[name]) for name in MEASURES]
        counts = cls(record["draws"], record["failed_draws"], *tallies)
        numbers = [counts.draws, counts.failed_draws, *(n for t in tallies for n in astuple(t))]
        if not all(type(number) is int and 0 <= number < 2**100 for number in numbers):
            raise ValueError("counts must be whole numbers from 0 up")
        if not all(
            max(t.errors, counts.draws) <= t.trials <= counts.draws * 2**40 for t in tallies
        ):
            raise ValueError("its counts contradict one another")
        return counts
