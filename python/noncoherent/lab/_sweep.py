"""Sweeps: what to simulate, and the result."""

import dataclasses
import json
import logging
import math
import os
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._native import Link, Modem
from .._output import csv_text, write_atomically
from .._plots import save_plot
from .._settings_text import known_name
from ._channel import Channel
from ._counts import MEASURES, Counts
from ._point import Point, Progress, Setup, Stop
from ._runner import run
from ._trials import subject
from ._workers import open_workers

FORMAT = "gr-noncoherent sweep"
VERSION = 1

_MOST_POINTS = 10_000
_SAVE_SECONDS = 2
_log = logging.getLogger("gnuradio.noncoherent")

Subject = Modem | Link | str
File = str | os.PathLike[str]


@dataclass(frozen=True)
class _Settings:
    """As the result file holds them. `noise` is "ebn0" or "snr", and `levels` its decibels."""

    modems: list[str]
    channel: str
    noise: str
    levels: list[float]
    parameter: str | None
    values: list[float]
    errors: int
    max_bits: int

    def setups(self, seed: int) -> list[Setup]:
        known_name("noise", self.noise, ["ebn0", "snr"])
        for name, value, least in (
            ("errors", self.errors, 1),
            ("max_bits", self.max_bits, 1),
            ("seed", seed, 0),
        ):
            if not isinstance(value, int) or not least <= value < 2**63:
                raise ValueError(f"{name} must be a whole number from {least} to 2^63, not {value}")
        for level in self.levels:
            if not -100 <= level <= 200:
                raise ValueError(f"{self.noise} must be from -100 to 200 dB, not {level}")
        count = len(self.modems) * len(self.levels) * max(len(self.values), 1)
        if not 1 <= count <= _MOST_POINTS:
            raise ValueError(f"a sweep must have from 1 to {_MOST_POINTS} points, not {count}")
        changes = [{self.parameter: value} for value in self.values] if self.parameter else [{}]
        channels = [Channel.parse(self.channel, **change) for change in changes]
        return [
            Setup(modem, channel, self.noise, float(level), seed)
            for modem in self.modems
            for level in self.levels
            for channel in channels
        ]


class Sweep:
    """What `ber` and `load` return. `points` runs by modem, then by noise, then by parameter."""

    def __init__(self, settings: _Settings, seed: int) -> None:
        self._settings, self._seed = settings, seed
        self._stop = Stop(settings.errors, settings.max_bits)
        self.points = [Point(setup) for setup in settings.setups(seed)]

    @property
    def is_complete(self) -> bool:
        return all(self._share_done(point) >= 1 for point in self.points)

    def to_json(self) -> str:
        """The text of a result file."""
        points = [
            {
                **self._row(point),
                "chunks": point._progress.chunks,
                "counts": dataclasses.asdict(point._progress.counts),
            }
            for point in self.points
        ]
        head = {"format": FORMAT, "version": VERSION, "seed": self._seed}
        return (
            json.dumps(
                {**head, "settings": dataclasses.asdict(self._settings), "points": points}, indent=1
            )
            + "\n"
        )

    def to_csv(self) -> str:
        return csv_text([self._row(point) for point in self.points])

    def plot(self, path: File | None = None, measure: str = "bit") -> Any:
        """A Matplotlib figure of "bit", "symbol" or "block" errors, saved at `path` if given."""
        from ._plot import draw_sweep

        figure = draw_sweep(
            self._curves(),
            self._axis,
            self._settings.channel,
            known_name("measure", measure, MEASURES),
        )
        if path is not None:
            save_plot(figure, Path(path))
        return figure

    @property
    def _axis(self) -> str:
        return self._settings.parameter or self._settings.noise

    def _curves(self) -> list[tuple[str, list[float], list[Point]]]:
        """Each with its name, and its places along the axis."""
        settings = self._settings
        places = settings.values or settings.levels
        curves = []
        for first in range(0, len(self.points), len(places)):
            setup = self.points[first]._setup
            name = setup.subject + (
                f", {setup.noise} {setup.level:g} dB" if settings.values else ""
            )
            curves.append((name, places, self.points[first : first + len(places)]))
        return curves

    def _share_done(self, point: Point) -> float:
        return self._stop.share_done(point._progress.counts)

    def _row(self, point: Point) -> dict[str, Any]:
        row: dict[str, Any] = {
            "modem": point.modem,
            "channel": point.channel,
            "ebn0_db": point.ebn0_db,
            "snr_db": point.snr_db,
        }
        if name := self._settings.parameter:
            row[name] = getattr(point._setup.channel, name)
        for measure in MEASURES:
            rate = getattr(point, measure)
            row |= {
                f"{measure}s": rate.trials,
                f"{measure}_errors": rate.errors,
                f"{measure}_rate": rate.value if rate.errors else None,
                f"{measure}_low": rate.low,
                f"{measure}_high": rate.high,
            }
        for name in ("value", "measure", "kind"):
            row[f"theory_{name}"] = getattr(point.theory, name, None)
        return row | {"complete": self._share_done(point) >= 1}

    def _resume_from(self, earlier: "Sweep", path: Path) -> None:
        own = {point._setup: point for point in self.points}
        for point in earlier.points:
            setup = point._setup
            if setup not in own:
                raise ValueError(
                    f"{path} holds another sweep, with {setup.subject} on {setup.channel} at "
                    f"{setup.noise} {setup.level:g} dB and seed {setup.seed}; "
                    "add that to this one, or name another file"
                )
            own[setup]._progress = point._progress


def ber(
    modems: Subject | Iterable[Subject],
    ebn0: ArrayLike | None = None,
    *,
    snr: ArrayLike | None = None,
    channel: str = "awgn",
    sweep: Mapping[str, ArrayLike] | None = None,
    errors: int = 100,
    max_bits: float = 1e8,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    file: File | None = None,
    progress: Callable[[Sweep], None] | None = None,
) -> Sweep:
    """Simulate modems or links at each `ebn0`, or each `snr`, in decibels.

    `sweep` names one setting of the `channel` and gives its values. A point ends at `errors` wrong
    blocks or after `max_bits`. The `seed` fixes the counts, whether they are made by `workers`
    processes (all cores, by default) or by the cluster of a Dask `scheduler`. The result is kept up
    to date in `file`, and resumed from it. `progress` is called with the sweep so far.

    >>> [point] = ber("dpsk:order=2,window=2", ebn0=6, errors=1000).points
    >>> point.bit.low < point.theory.value < point.bit.high
    True
    """
    if (ebn0 is None) == (snr is None):
        raise ValueError("give either ebn0 or snr")
    if sweep and len(sweep) > 1:
        raise ValueError(f"sweep takes one setting of the channel, not {', '.join(sweep)}")
    noise, levels = ("snr", snr) if ebn0 is None else ("ebn0", ebn0)
    [(parameter, values)] = sweep.items() if sweep else [(None, None)]
    given = modems if isinstance(modems, Iterable) and not isinstance(modems, str) else [modems]
    settings = _Settings(
        list(dict.fromkeys(str(subject(one)) for one in given)),
        channel,
        noise,
        _numbers(noise, levels),
        parameter and parameter.replace("-", "_"),
        _numbers(parameter, values) if parameter else [],
        int(errors) if _is_whole(errors) else errors,
        int(max_bits) if _is_whole(max_bits) else max_bits,  # type: ignore[arg-type]
    )
    result = Sweep(settings, int(seed) if _is_whole(seed) else seed)
    _warn_of_unknown_phase(result)
    path = None if file is None else Path(file)
    if path and path.exists():
        result._resume_from(load(path), path)
    with open_workers(workers, scheduler) as pool:
        saved = -math.inf

        def report(finally_: bool = False) -> None:
            nonlocal saved
            if path and (finally_ or time.monotonic() > saved + _SAVE_SECONDS):
                write_atomically(path, result.to_json().encode())
                saved = time.monotonic()
            if progress and not finally_:
                progress(result)

        report()
        try:
            run(result.points, result._stop, pool, report)
        finally:
            report(finally_=True)
    return result


def load(file: File) -> Sweep:
    """Read a result file."""
    path = Path(file)
    if not path.is_file() and path.exists():
        raise ValueError(f"{path} is not a regular file")
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] != FORMAT:
            raise ValueError("it is of another kind")
        if stored["version"] != VERSION:
            raise ValueError(
                f"it is of version {stored['version']}, and this release reads {VERSION}"
            )
        sweep = Sweep(_Settings(**stored["settings"]), stored["seed"])
        if len(stored["points"]) != len(sweep.points):
            raise ValueError("its points are not those of its settings")
        for point, record in zip(sweep.points, stored["points"], strict=True):
            if (record["modem"], record["channel"], record[f"{point._setup.noise}_db"]) != (
                point.modem,
                point.channel,
                point._setup.level,
            ):
                raise ValueError("its points are not those of its settings")
            point._progress = Progress(record["chunks"], Counts.from_record(record["counts"]))
            point._check_progress()
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} cannot be read as a sweep's result: {reason}") from None
    return sweep


def _numbers(name: str, given: Any) -> list[float]:
    try:
        numbers = np.array(given, float).ravel() + 0.0
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if not numbers.size or not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be one finite number or several, not {given!r:.60}")
    return list(dict.fromkeys(numbers.tolist()))


def _is_whole(number: Any) -> bool:
    return isinstance(number, int | float | np.number) and float(number).is_integer()


def _warn_of_unknown_phase(sweep: Sweep) -> None:
    for modem in dict.fromkeys(p.modem for p in sweep.points if p._setup.channel.is_drawn):
        if isinstance(built := subject(modem), Modem) and built.is_coherent:
            _log.warning("%s needs the channel's phase, and is not told this one's", modem)
