"""Error rates with their confidence intervals, from counts whose errors may come in runs."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_OUTSIDE = 0.05
# One wrong decision spoils at most about so many bits of the usual modems.
_LONGEST_RUN_BITS = 64


def bits_of_burst(count: int, seed: int, number: int) -> NDArray[np.uint8]:
    """SHAKE128 is the same everywhere and in every release, as NumPy's generators are not."""
    key = int(seed).to_bytes(8, "big") + int(number).to_bytes(4, "big")
    digest = hashlib.shake_128(key).digest(-(-count // 8))
    return np.unpackbits(np.frombuffer(digest, np.uint8), count=count)


@dataclass(frozen=True)
class Rate:
    """`errors` among `trials`, and a 95% confidence interval from `low` to `high`.

    Without errors, `high` is a one-sided 95% upper limit.
    """

    errors: int
    trials: int
    low: float
    high: float

    @property
    def value(self) -> float:
        return self.errors / self.trials if self.trials else 0.0


def show_interval(rate: Rate) -> str:
    return f"{rate.low:.1e} to {rate.high:.1e}" if rate.errors else f"below {rate.high:.1e}"


@dataclass(frozen=True)
class Tally:
    """One kind of error. `squares` sums the squared number of errors in each draw."""

    trials: int = 0
    errors: int = 0
    squares: int = 0

    @classmethod
    def of(cls, trials: int, draws_of_errors: NDArray[Any]) -> Tally:
        """From the number of the draw in which each error fell."""
        in_each = np.unique(draws_of_errors, return_counts=True)[1] if draws_of_errors.size else []
        return cls(trials, len(draws_of_errors), int(np.dot(in_each, in_each)))

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            self.trials + other.trials, self.errors + other.errors, self.squares + other.squares
        )

    def rate(self, draws: int, blocks: int, independent: int) -> Rate:
        """Clopper and Pearson's interval, for as many independent trials as would scatter so much.

        That is Korn and Graubard's method. Large bursts are rare and may not have shown yet, so the
        upper end allows for one more, as Fay and Feuer's does: half a block, or twice the usual
        size. Without errors nothing is known of bursts, and only the `independent` blocks count.
        """
        from scipy import special  # slow to import, and workers never get here

        if not self.errors:
            return Rate(0, self.trials, 0, 1 - _OUTSIDE ** (1 / independent) if independent else 1)
        right = self.trials - self.errors
        widest = self.trials / draws
        scatter = self.squares - self.errors**2 / draws
        burst = scatter * self.trials / (self.errors * right) if right and draws > 1 else widest
        burst = np.clip(burst, 1, widest)
        low = special.betaincinv(self.errors / burst, right / burst + 1, _OUTSIDE / 2)

        extra = np.clip(max(2 * burst, self.trials / blocks / 2), 1, max(burst, widest / 2))
        burst = (burst * self.errors + extra**2) / (self.errors + extra)
        high = special.betaincinv((self.errors + extra) / burst, right / burst, 1 - _OUTSIDE / 2)
        return Rate(self.errors, self.trials, float(low), float(high) if right else 1)


@dataclass(frozen=True)
class BurstErrors:
    """Bit errors in bursts that all have the same number of bits. Each burst is a draw."""

    bursts: int = 0
    bits: Tally = field(default_factory=Tally)

    @classmethod
    def of(cls, sent: NDArray[np.uint8], decided: NDArray[np.uint8]) -> BurstErrors:
        errors = int(np.count_nonzero(sent != decided))
        return cls(1, Tally(len(sent), errors, errors**2))

    def __add__(self, other: BurstErrors) -> BurstErrors:
        return BurstErrors(self.bursts + other.bursts, self.bits + other.bits)

    def ber(self, run_bits: int = _LONGEST_RUN_BITS) -> Rate:
        """`run_bits` is the most that one wrong decision can spoil."""
        runs = -(-self.bits.trials // run_bits)
        # A wrong decision spoils half of them on average.
        return self.bits.rate(self.bursts, runs, min(2 * runs, self.bits.trials))


def confidence_interval(errors: ArrayLike, trials: int) -> Rate:
    """An error rate with its 95% confidence interval, by the lab's method.

    `errors` is one count among so many independent `trials`. If errors come in bursts, give a count
    for each independent draw, such as a packet, and as `trials` the number in one draw.

    >>> rate = confidence_interval(10, 1000)
    >>> print(f"{rate.low:.4f} {rate.value} {rate.high:.4f}")
    0.0048 0.01 0.0183
    """
    counts = np.asarray(errors)
    if not (isinstance(trials, Real) and trials >= 1 and float(trials).is_integer()):
        raise ValueError(f"trials must be a whole number from 1 up, not {trials!r:.60}")
    if not (counts.dtype.kind in "biuf" and counts.size and counts.ndim <= 1) or not all(
        0 <= count <= trials and count % 1 == 0 for count in counts.flat
    ):
        raise ValueError(
            f"errors must be whole numbers from 0 to {trials}, one or several, not {errors!r:.60}"
        )
    each, trials = [int(count) for count in counts.flat], int(trials)
    if counts.ndim == 0:
        return Tally(trials, each[0], each[0]).rate(trials, trials, trials)
    draws = len(each)
    return Tally(draws * trials, sum(each), sum(n * n for n in each)).rate(draws, draws, draws)
