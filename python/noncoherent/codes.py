"""Cyclic group codes for the space-time modems: section IV-B of Gao et al. (2008).

Symbol l of a code turns antenna i by 2 pi code[i] l / order. An `immune` code is one for
``Mdustm``, judged by `zeta`; the others are for ``Dustm`` and ``Ddustm``, judged by
`diversity_product`.
"""

import functools
import itertools
import math
import operator
import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["default", "diversity_product", "search", "zeta"]

_MAX_ANTENNAS = 8
_MAX_ORDER = 65536
_MAX_SEARCH_ORDER = 8192

# Searches that try the last antenna's number for at most this many choices of the others are
# complete. Larger ones improve random codes for about as many tries.
_COMPLETE_TRIES = 3000
_RANDOM_TRIES = 400
_TIE = 1e-12

# Tables I and II, by antennas and order.
_PUBLISHED = {
    (2, 4): (0, 3),
    (3, 8): (0, 1, 3),
    (4, 16): (0, 2, 11, 15),
    (5, 32): (0, 15, 25, 26, 28),
    (2, 8): (0, 5),
    (4, 64): (0, 11, 55, 59),
    (2, 16): (0, 13),
    (4, 256): (0, 131, 135, 186),
    (2, 3): (0, 1),
    (2, 5): (0, 4),
    (3, 7): (0, 2, 3),
    (3, 9): (0, 3, 8),
    (3, 11): (0, 7, 10),
    (4, 13): (0, 1, 3, 9),
    (4, 15): (0, 1, 3, 7),
    (4, 17): (0, 2, 7, 16),
}


def zeta(code: Sequence[int], order: int) -> float:
    """The modified diversity product (32) of Gao et al. Smaller is better.

    A code that reaches the antenna count is useless.

    >>> round(zeta([0, 1, 3], 8), 4)
    1.7321
    """
    return _Criterion(order, immune=True).worst(code)


def diversity_product(code: Sequence[int], order: int) -> float:
    """The least geometric mean of ``|sin|`` between symbols. Larger is better; 0 lacks diversity.

    >>> round(diversity_product([1, 1, 3], 8), 4)
    0.5134
    """
    return round(math.exp(-_Criterion(order, immune=False).worst(code) / len(code)), 14)


def default(tx_antennas: int, order: int, immune: bool = True) -> list[int]:
    """The paper's code for this size if it has one, or else what `search` finds."""
    published = _PUBLISHED.get((tx_antennas, order)) if immune else None
    return list(published) if published else search(tx_antennas, order, immune)


def search(tx_antennas: int, order: int, immune: bool = True) -> list[int]:
    """The best code if there are few enough to try, or else a good one. Always the same.

    It takes a few seconds at most. Orders above 8192 are refused.
    """
    _check("tx_antennas", tx_antennas, 2, _MAX_ANTENNAS)
    _check("order", order, 2, _MAX_ORDER)
    _check("order, for a search rather than a given code,", order, 2, _MAX_SEARCH_ORDER)
    return list(_search(int(tx_antennas), int(order), bool(immune)))


@functools.cache
def _search(antennas: int, order: int, immune: bool) -> tuple[int, ...]:
    criterion = _Criterion(order, immune)
    starts = list(itertools.islice(_all_but_last(antennas, order, immune), _COMPLETE_TRIES + 1))
    if len(starts) > _COMPLETE_TRIES:
        return _improve_random_codes(criterion, antennas)
    best: tuple[int, ...] = ()
    least = math.inf
    for start in starts:
        if found := criterion.best_addition(start, least):
            best, least = (*start, found[0]), found[1]
    return tuple(sorted(best))


def _all_but_last(antennas: int, order: int, immune: bool) -> Iterator[tuple[int, ...]]:
    """Enough to reach every code, up to changes that do not alter its quality.

    Those are reordering, multiplying by a unit, and either adding a constant (immune codes) or
    negating one number (the others, which need every number to be a unit).
    """
    heads: list[tuple[int, ...]]
    if not immune:
        units = [value for value in range(1, order // 2 + 1) if math.gcd(value, order) == 1]
        heads, values = [(1,)], units
    elif antennas == 2:
        heads, values = [(0,)], []
    else:
        heads, values = [(0, d) for d in range(1, order) if order % d == 0], list(range(order))
    for head in heads:
        for rest in itertools.combinations_with_replacement(values, antennas - 1 - len(head)):
            yield head + rest


def _improve_random_codes(criterion: "_Criterion", antennas: int) -> tuple[int, ...]:
    """Replaces one number at a time by its best, and starts afresh when none helps."""
    chance = random.Random(0)
    order = criterion.order
    values = [v for v in range(order) if criterion.immune or math.gcd(v, order) == 1]
    results: list[tuple[float, tuple[int, ...]]] = []
    tries = 0
    while tries < _RANDOM_TRIES:
        code = [
            values[0],
            *(values[int(chance.random() * len(values))] for _ in range(antennas - 1)),
        ]
        worst, stuck = criterion.worst(code), 0
        while stuck < antennas - 1:
            tries += 1
            leaving = code.pop(1)
            found = criterion.best_addition(code, worst)
            code.append(found[0] if found else leaving)
            worst, stuck = (found[1], 1) if found else (worst, stuck + 1)
        results.append((round(worst, 9), tuple(sorted(code))))
    return min(results)[1]


class _Criterion:
    """A badness for each step between symbols, from a sum of one term for each antenna."""

    def __init__(self, order: int, immune: bool) -> None:
        _check("order", order, 2, _MAX_ORDER)
        self.order, self.immune = order, immune
        angles = np.pi * np.arange(order) / order
        self._terms = np.exp(2j * angles) if immune else -np.log(np.maximum(np.sin(angles), 1e-300))
        self._steps = np.arange(1, order // 2 + 1)

    def worst(self, code: Sequence[int]) -> float:
        _check("the length of a code", len(code), 1, _MAX_ANTENNAS)
        return float(np.abs(self._sums(code)).max())

    def best_addition(self, code: Sequence[int], bar: float) -> tuple[int, float] | None:
        """The number that best completes `code`, and the result's badness, if that beats `bar`."""
        sums = self._sums(code)
        values, worst = np.arange(self.order), np.zeros(self.order)
        # The steps that are already bad strike most numbers off, so they go first.
        ranked = np.argsort(-np.abs(sums))
        done = 0
        while done < len(ranked) and len(values):
            chosen = ranked[done : done + min(max(4, done), 128)]
            added = self._terms[np.outer(values, self._steps[chosen]) % self.order]
            worst = np.maximum(worst, np.abs(sums[chosen] + added).max(axis=1))
            values, worst = values[worst < bar - _TIE], worst[worst < bar - _TIE]
            done += len(chosen)
        if not len(values):
            return None
        first = np.argmax(worst < worst.min() + _TIE)
        return int(values[first]), float(worst[first])

    def _sums(self, code: Sequence[int]) -> NDArray[Any]:
        numbers = [operator.index(value) % self.order for value in code]
        return self._terms[np.outer(numbers, self._steps) % self.order].sum(axis=0)


def _check(name: str, value: int, low: int, high: int) -> None:
    if not low <= operator.index(value) <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {value}")
