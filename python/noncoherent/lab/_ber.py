"""Running a sweep."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import log
from .._io.output import write_atomically
from .._native import Link, Modem
from .._text.sweeps import DEFAULT_ERRORS, DEFAULT_MAX_BITS
from ._runner import run
from ._settings import Settings
from ._subjects import Codewords, subject
from ._sweep import File, Sweep, load
from ._workers import open_workers

_SAVE_SECONDS = 2

Subject = Modem | Link | str


def ber(
    modems: Subject | Iterable[Subject],
    ebn0: ArrayLike | None = None,
    *,
    snr: ArrayLike | None = None,
    channel: str = "awgn",
    sweep: Mapping[str, ArrayLike] | None = None,
    errors: int = DEFAULT_ERRORS,
    max_bits: float = DEFAULT_MAX_BITS,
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
    if sweep and (not isinstance(sweep, Mapping) or len(sweep) > 1 or not all(sweep)):
        raise ValueError(
            f"sweep takes one setting of the channel and its values, not {sweep!r:.60}"
        )
    noise, levels = ("snr", snr) if ebn0 is None else ("ebn0", ebn0)
    [(parameter, values)] = sweep.items() if sweep else [(None, None)]
    given = modems if isinstance(modems, Iterable) and not isinstance(modems, str) else [modems]
    settings = Settings(
        list(dict.fromkeys(str(subject(one)) for one in given)),
        channel,
        noise,
        _numbers(noise, levels),
        parameter and parameter.replace("-", "_"),
        _numbers(parameter, values) if parameter else [],
        errors,
        max_bits,  # type: ignore[arg-type]
    )
    result = Sweep(settings, seed)
    _warn_of_unknown_phase(result)
    path = None if file is None else Path(file)
    if path and path.exists():
        result._resume_from(load(path), path)
    with open_workers(workers, scheduler) as pool, _saving(result, path) as save_if_due:

        def report() -> None:
            save_if_due()
            if progress:
                progress(result)

        report()
        run(result.points, result._stop, pool, report)
    return result


@contextmanager
def _saving(result: Sweep, path: Path | None) -> Iterator[Callable[[], None]]:
    """Saves at the start, however it ends, and when the function that it yields finds it due."""
    saved = time.monotonic()

    def save(after: float = _SAVE_SECONDS) -> None:
        nonlocal saved
        if path and time.monotonic() >= saved + after:
            write_atomically(path, result.to_json().encode())
            saved = time.monotonic()

    save(after=0)
    try:
        yield save
    finally:
        save(after=0)


def _numbers(name: str, given: Any) -> list[float]:
    try:
        numbers = np.array(given, float).ravel() + 0.0
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if not numbers.size or not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be one finite number or several, not {given!r:.60}")
    return list(dict.fromkeys(numbers.tolist()))


def _warn_of_unknown_phase(sweep: Sweep) -> None:
    channels = {point._setup.channel for point in sweep.points}
    for text in dict.fromkeys(point.modem for point in sweep.points):
        modem = subject(text)
        modem = modem.modem if isinstance(modem, Codewords) else modem
        told = getattr(modem, "phase", 0)
        if (
            isinstance(modem, Modem)
            and modem.is_coherent
            and any(channel.rotates_phase or channel.phase != told for channel in channels)
        ):
            log.warning("%s needs the channel's phase, and is not told this one's", text)
