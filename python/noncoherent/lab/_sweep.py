"""A sweep's result, and its file."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._base import log
from .._io.output import csv_text
from .._native import version
from .._text.limits import whole_number
from .._text.settings import brief, known_name
from .._text.sweeps import MEASURES
from ._counts import Counts
from ._frames import data_frame
from ._point import Counted, Curve, Point, Setup, Stop
from ._result_file import FORMAT, read_result
from ._settings import Settings
from ._subjects import Packets, subject
from ._table import RATE_NAMES, Line, table_lines

File = str | os.PathLike[str]


class Sweep:
    """What `ber` and `load` return. `points` runs by modem, then by noise, then by parameter."""

    def __init__(self, settings: Settings, seed: int, points: list[Point]) -> None:
        self._settings, self._seed, self._release = settings, seed, version
        self._stop = Stop(settings.errors, settings.max_bits)
        self.points = points

    @property
    def share_done(self) -> float:
        return sum(map(self._share_done, self.points)) / len(self.points)

    @property
    def is_complete(self) -> bool:
        return all(self._share_done(point) >= 1 for point in self.points)

    def to_json(self) -> str:
        """The text of a result file."""
        points = [
            {
                **row,
                "chunks": point._counted.chunks,
                "counts": dataclasses.asdict(point._counted.counts),
            }
            for row, point in zip(self._rows(), self.points, strict=True)
        ]
        settings = self._settings.record()
        head = {
            "format": FORMAT,
            "version": 2 if "names" in settings else 1,
            "release": self._release,
        }
        return (
            json.dumps(
                {**head, "seed": self._seed, "settings": settings, "points": points}, indent=1
            )
            + "\n"
        )

    def to_csv(self) -> str:
        return csv_text(self._rows())

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each point. The rates are `ber`, `ser` and `bler`."""
        renamed = {
            f"{measure}_{column}": name.lower() + ending
            for measure, name in RATE_NAMES.items()
            for column, ending in (("rate", ""), ("low", "_low"), ("high", "_high"))
        }
        table = data_frame(self._rows()).rename(columns=renamed)
        return table.astype(dict.fromkeys([*renamed.values(), "theory_value"], float))

    def plot(
        self,
        path: File | None = None,
        measure: str = "bit",
        ax: Any = None,
        names: Sequence[str] | None = None,
    ) -> Any:
        """A Matplotlib figure of "bit", "symbol" or "block" errors, saved at `path` if given.

        With `ax` the curves are added to those axes. `names` has one for each curve.
        """
        from ._plot import draw_sweep, renamed, saved

        curves = renamed(self._curves(), names)
        return saved(draw_sweep(curves, known_name("measure", measure, MEASURES), ax), path)

    def table(self, width: int | None = None) -> str:
        """As the command prints it. Some columns are left out if it would exceed `width`."""
        return "\n".join(line.text for line in self._lines(width))

    def __repr__(self) -> str:
        return self.table()

    def _lines(self, width: int | None) -> list[Line]:
        return table_lines(self._curves(), self._share_done, width)

    def _curves(self) -> list[Curve]:
        settings, count = self._settings, len(self._settings.places)
        return [
            Curve(
                name,
                settings.channel_text(),
                settings.setting or settings.noise,
                settings.places,
                self.points[index * count : (index + 1) * count],
            )
            for index, name in enumerate(settings.curve_names())
        ]

    def _share_done(self, point: Point) -> float:
        return self._stop.share_done(point._counted.counts)

    def _rows(self) -> list[dict[str, Any]]:
        return [self._row(index, point) for index, point in enumerate(self.points)]

    def _row(self, index: int, point: Point) -> dict[str, Any]:
        row = self._settings.columns(index, point)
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

    def _resume_from(self, earlier: Sweep, path: Path) -> None:
        if self._stop.errors < earlier._stop.errors or self._stop.max_bits < earlier._stop.max_bits:
            raise ValueError(
                f"{path} was made with errors={earlier._stop.errors} and "
                f"max_bits={earlier._stop.max_bits}; ask for at least those, or name another file"
            )
        if opaque := [own for own in earlier._settings.own if own.digest is None]:
            raise ValueError(
                f"{path} has counts of {opaque[0]}, whose code could not be identified, so it "
                "cannot be resumed; name another file"
            )
        counted = {point._setup.identity: point._counted for point in earlier.points}
        ours = {point._setup.identity for point in self.points}
        for point in earlier.points:
            if point._setup.identity not in ours:
                raise ValueError(self._mismatch(point, path))
        resumed = [point for point in self.points if point._setup.identity in counted]
        for point in resumed:
            point._counted = counted[point._setup.identity]
            point._check_counted()
        self._release = earlier._release
        self._warn_of_mixed_receivers(resumed, path)

    def _mismatch(self, earlier: Point, path: Path) -> str:
        setup = earlier._setup
        digests = {(own.text, own.digest) for point in self.points for own in point._setup.own}
        for own in setup.own:
            if own.text in dict(digests) and (own.text, own.digest) not in digests:
                return (
                    f"{path} has counts of another {own}: its code, or a value that it uses, has "
                    "changed since. Name another file"
                )
        return (
            f"{path} holds another sweep, with {brief(earlier.modem)} on {setup.channel} at "
            f"{setup.noise} {setup.level:g} dB and seed {setup.seed}; "
            "add that to this one, or name another file"
        )

    def _warn_of_mixed_receivers(self, resumed: list[Point], path: Path) -> None:
        """A bare modem decides alike in every release, but the link's receiver improves."""
        if self._release != version and any(
            isinstance(subject(point._setup.subject), Packets) and 0 < self._share_done(point) < 1
            for point in resumed
        ):
            log.warning(
                "%s was begun by release %s, whose receiver differs, so the counts of its links "
                "will mix the two. Name another file to start anew",
                path,
                self._release,
            )


def load(file: File) -> Sweep:
    """Read a result file."""
    path = Path(file)
    if not path.is_file() and path.exists():
        raise ValueError(f"{path} is not a regular file")
    try:
        stored = read_result(path)
        settings, seed = (
            Settings.from_record(stored["settings"]),
            whole_number("seed", stored["seed"], 0),
        )
        setups = settings.setups(seed)
        if len(stored["points"]) != len(setups):
            raise ValueError("its points are not those of its settings")
        sweep = Sweep(settings, seed, [*map(_stored_point, setups, stored["points"])])
        sweep._release = stored["release"]
    except ValueError as error:
        raise ValueError(f"{path} cannot be read as a sweep's result: {error}") from None
    return sweep


def _stored_point(setup: Setup, record: dict[str, Any]) -> Point:
    point = Point(setup, (record["ebn0_db"], record["snr_db"]) if setup.own else None)
    stored = record["modem"], record["channel"], record[f"{setup.noise}_db"]
    if stored != (point.modem, point.channel, setup.level):
        raise ValueError("its points are not those of its settings")
    point._counted = Counted(record["chunks"], Counts.from_record(record["counts"]))
    if not setup.own:  # the others are checked when their code is there, to resume them
        point._check_counted()
    return point
