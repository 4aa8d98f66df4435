"""What every figure is made with."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .._channel import Channel
from .._counts import Rate
from .._point import Point, Setup, Stop
from .._runner import run
from .._style import draw_rates, finish, style_of
from .._workers import Workers

GUIDE = {"color": "0.35", "linewidth": 1}


@dataclass(frozen=True)
class Claim:
    """What a paper says, what we measure, and whether the two agree."""

    paper: str
    measured: str
    holds: bool | np.bool_


@dataclass(frozen=True)
class Result:
    """`chosen` names the settings that the paper's text leaves open."""

    title: str
    figure: Figure
    chosen: str
    claims: list[Claim]


@dataclass(frozen=True)
class Curve:
    places: list[float]
    rates: list[Rate]

    @property
    def values(self) -> list[float]:
        return [rate.value for rate in self.rates]

    def at(self, place: float) -> float:
        return self.values[self.places.index(place)] if place in self.places else np.nan

    def reaches(self, rate: float) -> float:
        return crossing(self.places, self.values, rate)

    def draw(self, axes: Any, label: str | None, index: int, **style: Any) -> None:
        draw_rates(axes, self.places, self.rates, label, **{**style_of(index), **style})


def crossing(places: ArrayLike, values: ArrayLike, rate: ArrayLike) -> float:
    """Where a falling curve first passes `rate`, by straight lines on a log scale; or NaN."""
    x, y = np.asarray(places, float), np.asarray(values, float)
    passes = np.flatnonzero((y[:-1] >= rate) & (y[1:] < rate) & (y[1:] > 0))
    if not passes.size:
        return np.nan
    pair = [passes[0] + 1, passes[0]]
    return float(np.interp(np.log(rate), np.log(y[pair]), x[pair]))


class Studio:
    """Runs a figure's simulations. A quick one has far fewer trials, and every other point."""

    def __init__(self, workers: Workers, quick: bool, seed: int) -> None:
        self._workers, self._quick, self._seed = workers, quick, seed

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    def trials(self, full: int) -> int:
        return full // 100 if self._quick else full

    def falling(
        self,
        modem: str | Callable[[float], str],
        levels: Iterable[float],
        channel: str = "phase=random",
        *,
        noise: str = "ebn0",
        measure: str = "bit",
        floor: float = 1e-5,
        errors: int = 1000,
    ) -> Curve:
        """Against decibels, up to the first point below `floor`. `modem` may depend on them."""
        curve = Curve([], [])
        for level in list(levels)[:: 2 if self._quick else 1]:
            text = modem if isinstance(modem, str) else modem(level)
            curve.places.append(level)
            curve.rates.append(self.rate(text, channel, level, noise, measure, floor, errors))
            if curve.values[-1] < floor:
                break
        return curve

    def rate(
        self,
        modem: str,
        channel: str,
        level: float,
        noise: str = "ebn0",
        measure: str = "bit",
        floor: float = 1e-5,
        errors: int = 1000,
    ) -> Rate:
        """A rate at `floor` gets a quarter of `errors`."""
        point = Point(Setup(modem, Channel.parse(channel), noise, float(level), self._seed))
        bits_in_trial = 1 if measure == "bit" else point._setup.trials.draw_bits
        stop = (
            Stop(20, 4000) if self._quick else Stop(errors, int(bits_in_trial * errors / floor / 4))
        )
        run([point], stop, self._workers)
        return getattr(point, measure)


Figures = dict[str, Callable[[Studio], Result]]


def panels(titles: Sequence[str] = ("",)) -> tuple[Figure, list[Any]]:
    figure = Figure(
        figsize=(6.4 if len(titles) == 1 else 4.7 * len(titles), 4.4), layout="constrained"
    )
    row = figure.subplots(1, len(titles), squeeze=False)[0]
    for axes, title in zip(row, titles, strict=True):
        axes.set_title(title, fontsize="medium")
    return figure, list(row)


def label(
    axes: Any, x_name: str, y_name: str, floor: float | None = None, where: str = "best"
) -> None:
    finish(axes, x_name, y_name)
    if floor:
        axes.set(yscale="log", ylim=(floor, 1.2))
    axes.legend(fontsize="small", loc=where, framealpha=0.9)


def listed(values: Iterable[float], form: str = ".2f") -> str:
    """
    >>> listed([1, 2.5, 3])
    '1.00, 2.50 and 3.00'
    """
    *first, last = [format(value, form).replace("e-0", "e-") for value in values]
    return f"{', '.join(first)} and {last}" if first else last
