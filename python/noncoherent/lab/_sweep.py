"""A sweep's result, and its file."""

import dataclasses
import json
import os
from pathlib import Path
from typing import Any

from .._base import log
from .._io.output import csv_text
from .._io.plots import save_plot
from .._native import version
from .._text.settings import known_name
from .._text.sweeps import MEASURES
from ._counts import Counts
from ._point import Counted, Curve, Point, Stop
from ._result_file import FORMAT, VERSION, read_result
from ._settings import Settings, whole_number
from ._subjects import Packets, subject
from ._table import NOISE_NAMES, Line, table_lines

File = str | os.PathLike[str]


class Sweep:
    """What `ber` and `load` return. `points` runs by modem, then by noise, then by parameter."""

    def __init__(self, settings: Settings, seed: int) -> None:
        self._settings, self._seed = settings, whole_number("seed", seed, 0)
        self._release = version
        self._stop = Stop(settings.errors, settings.max_bits)
        self.points = [Point(setup) for setup in settings.setups(self._seed)]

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
                **self._row(point),
                "chunks": point._counted.chunks,
                "counts": dataclasses.asdict(point._counted.counts),
            }
            for point in self.points
        ]
        head = {"format": FORMAT, "version": VERSION, "release": self._release, "seed": self._seed}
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

        figure = draw_sweep(self._curves(), known_name("measure", measure, MEASURES))
        if path is not None:
            save_plot(figure, Path(path))
        return figure

    def table(self, width: int | None = None) -> str:
        """As the command prints it. Some columns are left out if it would exceed `width`."""
        return "\n".join(line.text for line in self._lines(width))

    def __repr__(self) -> str:
        return self.table()

    def _lines(self, width: int | None) -> list[Line]:
        return table_lines(self._curves(), self._share_done, width)

    def _curves(self) -> list[Curve]:
        settings = self._settings
        places = settings.values or settings.levels
        curves = []
        for first in range(0, len(self.points), len(places)):
            setup = self.points[first]._setup
            level = f" at {NOISE_NAMES[setup.noise]} {setup.level:g} dB" if settings.values else ""
            channel = setup.channel.text(without=settings.parameter)
            points = self.points[first : first + len(places)]
            curves.append(
                Curve(
                    setup.subject + level,
                    channel,
                    settings.parameter or setup.noise,
                    places,
                    points,
                )
            )
        return curves

    def _share_done(self, point: Point) -> float:
        return self._stop.share_done(point._counted.counts)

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
        if self._stop.errors < earlier._stop.errors or self._stop.max_bits < earlier._stop.max_bits:
            raise ValueError(
                f"{path} was made with errors={earlier._stop.errors} and "
                f"max_bits={earlier._stop.max_bits}; ask for at least those, or name another file"
            )
        own = {point._setup: point for point in self.points}
        for point in earlier.points:
            setup = point._setup
            if setup not in own:
                raise ValueError(
                    f"{path} holds another sweep, with {setup.subject} on {setup.channel} at "
                    f"{setup.noise} {setup.level:g} dB and seed {setup.seed}; "
                    "add that to this one, or name another file"
                )
            own[setup]._counted = point._counted
        self._release = earlier._release
        self._warn_of_mixed_receivers([own[point._setup] for point in earlier.points], path)

    def _warn_of_mixed_receivers(self, resumed: list[Point], path: Path) -> None:
        """A bare modem decides alike in every release, but the link's receiver improves."""
        if self._release != version and any(
            isinstance(subject(point.modem), Packets) and 0 < self._share_done(point) < 1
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
        sweep = Sweep(Settings(**stored["settings"]), stored["seed"])
        sweep._release = stored["release"]
        if len(stored["points"]) != len(sweep.points):
            raise ValueError("its points are not those of its settings")
        for point, record in zip(sweep.points, stored["points"], strict=True):
            if (record["modem"], record["channel"], record[f"{point._setup.noise}_db"]) != (
                point.modem,
                point.channel,
                point._setup.level,
            ):
                raise ValueError("its points are not those of its settings")
            point._counted = Counted(record["chunks"], Counts.from_record(record["counts"]))
            point._check_counted()
    except ValueError as error:
        raise ValueError(f"{path} cannot be read as a sweep's result: {error}") from None
    return sweep
