"""Faults of streaming, in plain words."""

import time

import numpy as np

from ..._base import Samples, log
from ..._native import totals_of

_BUSY = "lower --rate and --symbol-rate, or give the computer less to do"
# A converter's last codes lie within 1% of its full scale. A few samples there do no harm.
_CLIPPING_LEVEL = 0.99
_CLIPPED_SHARE, _HARMLESS_CLIPS = 1e-3, 2
# A thousand random numbers are spread over so many parts of the range more evenly than that.
_RANGE_PARTS, _UNEVENNESS = 8, 0.3


class _Overflows:
    """Speaks at most once a second, since they come in floods."""

    def __init__(self) -> None:
        self._count = 0
        self._quiet_until = 0.0

    def __call__(self, lost: int | None = None) -> None:
        self._count += 1
        if time.monotonic() >= self._quiet_until:
            self._quiet_until = time.monotonic() + 1
            amount = "samples" if lost is None else f"{lost} samples"
            log.warning(
                "overflow %d: %s were lost because they were not read in time; %s",
                self._count,
                amount,
                _BUSY,
            )


report_overflow = _Overflows()


def report_shortfall(samples: int) -> None:
    log.warning(
        "the radio has fallen %d samples behind the clock. Its driver does not report overflows, "
        "so they may be lost; %s",
        samples,
        _BUSY,
    )


def report_transmit_faults(underflows: int, late: int = 0) -> None:
    if underflows:
        log.warning(
            "underflows: %d. The radio ran out of samples, which can break a burst; %s",
            underflows,
            _BUSY,
        )
    if late:
        log.warning(
            "late reports: %d. Bursts that reach the radio after their time are not sent; %s. "
            "Keep --lead within what the radio's buffer holds: 33,000 samples in a B200",
            late,
            _BUSY,
        )


def is_clipped(samples: Samples, full_scale: float) -> bool:
    if totals_of(samples)[2] < _CLIPPING_LEVEL * full_scale:
        return False
    parts = np.abs(samples.view(np.float32))
    clipped = np.count_nonzero(parts >= _CLIPPING_LEVEL * full_scale)
    is_piled_up = clipped > max(_HARMLESS_CLIPS, _CLIPPED_SHARE * parts.size)
    return is_piled_up and not is_garbled(samples, full_scale)


def is_garbled(samples: Samples, full_scale: float) -> bool:
    """Low bytes that are read as high ones fill the whole range evenly, as no signal does."""
    parts = np.abs(samples.view(np.float32))
    counts, _ = np.histogram(parts, _RANGE_PARTS, (0, full_scale))
    return bool(np.all(np.abs(counts * _RANGE_PARTS - parts.size) < _UNEVENNESS * parts.size))
