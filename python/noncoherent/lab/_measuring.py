"""The two ends of ``noncoherent measure`` as calls, for the modems of a script or notebook."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from .._io.options import RadioOptions
from .._io.ports import port_named
from .._jobs.link_sender import DEFAULT_PEAK
from .._jobs.measure.plan import Plan
from .._jobs.measure.receiving_end import ReceivingEnd, Treatment
from .._jobs.measure.sending_end import DEFAULT_ROUNDS, Signal, send_rounds
from .._native import Modem
from .._protocol.timeout import Timeout
from .._text.limits import check_limits
from .._text.settings import check_name
from ._measurement import Measurement
from ._settings import finite_numbers
from ._sweep import File

Modems = Modem | str | Iterable[Modem | str]


def measure_to(
    target: File,
    modems: Modems,
    *,
    levels: ArrayLike = range(-24, 1, 2),
    bursts: int = DEFAULT_ROUNDS,
    cfo: float = 0,
    length: int | None = None,
    seed: int | None = None,
    peak: float = DEFAULT_PEAK,
    sps: int | None = None,
    format: str | None = None,
    stop: threading.Event | None = None,
    **radio: Any,
) -> int:
    """Sends known bits with each modem at each level, as ``noncoherent measure --to`` does.

    `target` is a recording's name, "uhd:ARGS" or "soapy:ARGS". The keywords are that command's
    options; those of the `radio` are `freq`, `rate`, `symbol_rate`, `gain`, `antenna` and
    `lo_offset`. Set `stop`, from any thread, to end early. Returns the rounds that were sent.
    """
    check_limits(sps=sps)
    port = port_named(os.fspath(target), _radio(radio), format)
    signal = Signal(finite_numbers("levels", levels), bursts, cfo, peak)
    plan = Plan(_listed(modems), length, seed)
    return send_rounds(port, plan, signal, sps, stop or threading.Event(), lambda *_: None)


def measure_from(
    source: File,
    modems: Modems = (),
    *,
    remove: Iterable[str] = (),
    dc: float | None = None,
    length: int | None = None,
    seed: int | None = None,
    channels: int | None = None,
    tune: float | None = None,
    timeout: float | None = None,
    save: File | None = None,
    sps: int | None = None,
    format: str | None = None,
    stop: threading.Event | None = None,
    **radio: Any,
) -> Measurement:
    """Counts the errors in what `measure_to` sends, as ``noncoherent measure --from`` does.

    `remove` may hold "dc" and "cfo". The other keywords are as for `measure_to`, and the `radio`
    also takes `dc_correction`.
    """
    check_limits(sps=sps, timeout=timeout)
    given = _listed(modems)
    treatment = Treatment(
        tune, frozenset([remove] if isinstance(remove, str) else remove), dc, channels
    )
    port = port_named(os.fspath(source), treatment.radio(_radio(radio)), format)
    patience = Timeout(timeout, port.has_clock, (stop or threading.Event()).is_set)
    usual_channels = min(Plan(given, length, seed).tx_antennas, 2)
    with port.source(channels, usual_channels, port.options.highest_rate(sps), patience) as opened:
        opened.warn_unless_channels(channels)
        end = ReceivingEnd(port, opened, Plan(given, length, seed, opened.fields), treatment, sps)
        end.listen(patience, None if save is None else os.fspath(save), lambda *_: None)
    return Measurement(end.points(), treatment.remove)


def _listed(modems: Modems) -> list[Modem | str]:
    if isinstance(modems, Mapping):
        raise TypeError("modems must be one or a list; give the curves' names to plot(names=)")
    return (
        list(modems) if isinstance(modems, Iterable) and not isinstance(modems, str) else [modems]
    )


def _radio(options: dict[str, Any]) -> RadioOptions:
    for name in options:
        check_name("option", name, list(vars(RadioOptions())))
    return RadioOptions(**options)
