"""What is asked of a radio, and what is said when it does otherwise."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from .._streams import log
from .._units import show_quantity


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

    def gain_within(self, low: float, high: float) -> float:
        if self.gain is None:
            return (low + high) / 2
        if not low <= self.gain <= high:
            raise ValueError(
                f"this radio's gain must be from {low:g} to {high:g} dB, not {self.gain:g}"
            )
        return self.gain

    def set_rate(self, ask: Callable[[float], object], given: Callable[[], float]) -> None:
        """A USRP takes the nearest rate, but a lower one may not hold the signal."""
        for percent in range(100, 200):
            ask(self.rate * percent / 100)
            if given() >= self.rate * (1 - 1e-9):
                return

    def check_antenna(self, choices: Sequence[str]) -> None:
        if self.antenna is not None and self.antenna not in choices:
            raise ValueError(
                f"this radio's antenna must be one of {', '.join(choices)}, not {self.antenna!r}"
            )

    def check_result(self, frequency: float, rate: float, gain: float) -> None:
        """A radio that is asked for a frequency beyond its range tunes to the edge in silence."""
        if abs(frequency - self.frequency) > max(1e3, 1e-6 * self.frequency):
            raise ValueError(
                f"this radio cannot tune to {show_quantity(self.frequency, 'Hz')}; "
                f"the nearest it reaches is {show_quantity(frequency, 'Hz')}"
            )
        if abs(rate / self.rate - 1) > 1e-6:
            asked, given = (show_quantity(value, "S/s") for value in (self.rate, rate))
            log.warning(
                "the radio cannot run at %s and runs at %s; the symbol rate stays as it is",
                asked,
                given,
            )
        log.info(
            "%s, %s, gain %g dB", show_quantity(frequency, "Hz"), show_quantity(rate, "S/s"), gain
        )


@contextmanager
def driver_errors(name: str) -> Iterator[None]:
    """Drivers raise whatever their C++ did, so this says it again with a cure."""
    try:
        yield
    except ImportError as error:
        raise ValueError(
            f"{name} needs a driver that is not installed ({error}); "
            "install gnuradio and python3-uhd"
        ) from error
    except (RuntimeError, LookupError) as error:
        reason = " ".join(str(error).split())
        if "No devices found" in reason or "no match" in reason:
            finder = "uhd_find_devices" if name.lower().startswith("uhd") else "SoapySDRUtil --find"
            raise ValueError(
                f"no radio answers to {name}; check its cable, power and driver, "
                f"and see what {finder} lists"
            ) from error
        if "out of range" in reason:
            reason += "; it may have fewer channels than are needed"
        raise ValueError(f"{name} refused its settings: {reason}") from error
