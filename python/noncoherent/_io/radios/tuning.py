"""What is asked of a radio, and what is said when it does otherwise."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..._base import log
from ..._text.units import show_quantity
from ..bridge import wait_until

# Rates that differ by less are the same: a B200's synthesiser misses 2.4 MS/s by 3e-9.
RATE_TOLERANCE = 1e-6
# A synthesiser's steps are finer than either of these, so a larger miss is the edge of its range.
TUNING_TOLERANCE_HZ = 1e3
_TUNING_TOLERANCE = 1e-6

# A radio's filter is flat to about this far from the centre, in cycles per sample.
PASSBAND = 0.4

# Oscillators lock in milliseconds.
_LOCK_SECONDS = 2


@dataclass(frozen=True)
class Tuning:
    """In hertz and decibels. None leaves a setting to the radio, or a gain at mid-range."""

    frequency: float
    rate: float
    channels: int = 1
    gain: float | None = None
    antenna: str | None = None
    lo_offset: float = 0
    dc_correction: bool | None = None
    # A radio that works badly at `rate` is given a higher one, up to what the signal can tolerate.
    rate_is_default: bool = False
    highest_rate: float = math.inf

    def gain_within(self, low: float, high: float) -> float:
        if self.gain is None:
            return (low + high) / 2
        if not low <= self.gain <= high:
            raise ValueError(
                f"this radio's gain must be from {low:g} to {high:g} dB, not {self.gain:g}"
            )
        return self.gain

    def set_rate(
        self,
        ask: Callable[[float], object],
        given: Callable[[], float],
        highest: Callable[[], float],
    ) -> None:
        """A USRP takes the nearest rate, but a lower one may not hold the signal.

        UHD's bindings do not list the rates between the lowest and the `highest`. That is read
        after asking, because a B200 moves its clock, and so its range, to suit the request.
        """
        for percent in range(100, 200):
            ask(self.rate * percent / 100)
            if given() >= min(self.rate, highest()) * (1 - RATE_TOLERANCE):
                return

    def check_antenna(self, choices: Sequence[str]) -> None:
        if self.antenna is not None and self.antenna not in choices:
            raise ValueError(
                f"this radio's antenna must be one of {', '.join(choices)}, not {self.antenna!r}"
            )

    def check_result(self, frequency: float, rate: float, gain: float) -> None:
        """A radio that is asked for a frequency beyond its range tunes to the edge in silence."""
        if abs(frequency - self.frequency) > max(
            TUNING_TOLERANCE_HZ, _TUNING_TOLERANCE * self.frequency
        ):
            raise ValueError(
                f"this radio cannot tune to {show_quantity(self.frequency, 'Hz')}; "
                f"the nearest it reaches is {show_quantity(frequency, 'Hz')}"
            )
        if abs(rate / self.rate - 1) > RATE_TOLERANCE:
            asked, given = (show_quantity(value, "S/s") for value in (self.rate, rate))
            log.warning(
                "the radio cannot run at %s and runs at %s; the symbol rate stays as it is",
                asked,
                given,
            )
        else:
            rate = self.rate
        log.info(
            "%s, %s, gain %g dB", show_quantity(frequency, "Hz"), show_quantity(rate, "S/s"), gain
        )


def check_one_usrp(usrp: Any) -> None:
    if usrp.get_num_mboards() > 1:
        raise ValueError("these arguments name several USRPs, whose clocks differ; name one")


def wait_for_lock(locked: Callable[[], bool]) -> None:
    if not wait_until(locked, _LOCK_SECONDS):
        raise ValueError("the radio's oscillator has not locked; check its reference clock")
