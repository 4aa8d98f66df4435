"""Running a sweep."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from numpy.typing import ArrayLike

from .._base import log
from .._io.output import write_atomically
from .._text.limits import whole_number
from .._text.sweeps import DEFAULT_ERRORS, DEFAULT_MAX_BITS
from ._point import Point
from ._rehearsal import rehearse
from ._runner import run
from ._settings import Channels, Settings, Subjects
from ._sweep import File, Sweep, load
from ._workers import open_workers

_SAVE_SECONDS = 2


def ber(
    modems: Subjects,
    ebn0: ArrayLike | None = None,
    *,
    snr: ArrayLike | None = None,
    channel: Channels = "awgn",
    sweep: Mapping[str, ArrayLike] | None = None,
    errors: int = DEFAULT_ERRORS,
    max_bits: float = DEFAULT_MAX_BITS,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    file: File | None = None,
    progress: Callable[[Sweep], None] | None = None,
) -> Sweep:
    """Simulate the error rates of modems, coded modems or links.

    Args:
        modems: One, several, or a dict of them by the names of their curves. Text will do.
        ebn0: Decibels. Or give `snr`, which is Es/N0 at one receive antenna.
        channel: Text such as "rayleigh,dc=20", a function ``(samples, rng)``, or a list of both.
            The lab adds the noise.
        sweep: One setting of the channel or of the modems, and its values: ``{"order": [2, 4]}``.
        errors: A point ends at so many wrong blocks, or after `max_bits`.
        seed: Fixes the counts, whoever makes them.
        workers: Processes; one for each core by default. Or give a Dask `scheduler`.
        file: Is kept up to date, and resumed from.
        progress: Is called with the sweep so far.

    >>> [point] = ber("dpsk:order=2,window=2", ebn0=6, errors=1000).points
    >>> point.bit.low < point.theory.value < point.bit.high
    True
    """
    settings = Settings.of(modems, ebn0, snr, channel, sweep, errors=errors, max_bits=max_bits)
    seed = whole_number("seed", seed, 0)
    setups = settings.setups(seed)
    result = Sweep(settings, seed, [Point(setup) for setup in setups])
    rehearse(setups)
    path = None if file is None else Path(file)
    if path and path.exists():
        result._resume_from(load(path), path)
    for own in settings.own if path else []:
        if own.digest is None:
            log.warning(
                "%s uses a value that cannot be pickled, so %s cannot be resumed", own, path
            )
    with (
        open_workers(workers, scheduler, settings.own) as pool,
        _saving(result, path) as save_if_due,
    ):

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
