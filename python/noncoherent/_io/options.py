"""What a user asks of a radio or a recording, and the rates and offsets that follow from it."""

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass

from .._base import log
from .._native import most_link_sps, rolloff, widest_search
from .._text.limits import check_given, check_limits, check_text
from .._text.units import show_quantity
from .radios import PASSBAND, Tuning, is_radio, open_receiver, split_name
from .rates import default_symbol_rate
from .recordings import open_samples
from .streams import Source, TimeLimit

_DEFAULT_RATE = 1e6
# By how much the crystals of two cheap radios may differ.
CRYSTAL_PPM = 60
# The edge of our signal, in cycles per symbol.
_HALF_BAND = (1 + rolloff) / 2


def widest_search_at(rate: float, symbol_rate: float) -> float:
    """In cycles per symbol."""
    return min(widest_search, rate / symbol_rate / 2)


@dataclass(frozen=True)
class RadioOptions:
    """In hertz and decibels. None is what the user left out."""

    freq: float | None = None
    rate: float | None = None
    symbol_rate: float | None = None
    gain: float | None = None
    antenna: str | None = None
    lo_offset: float = 0
    dc_correction: bool | None = None

    def __post_init__(self) -> None:
        check_limits(
            freq=self.freq,
            rate=self.rate,
            symbol_rate=self.symbol_rate,
            gain=self.gain,
        )
        check_given(lo_offset=self.lo_offset)
        check_text(antenna=self.antenna)

    def asked_rate(self) -> float:
        return self.rate or max(_DEFAULT_RATE, 2 * (self.symbol_rate or 0))

    def symbol_rate_at(self, rate: float, sps: int | None, recorded: float | None = None) -> float:
        if sps and self.symbol_rate:
            raise ValueError("give --sps or --symbol-rate, not both")
        return rate / sps if sps else self.symbol_rate or recorded or default_symbol_rate(rate)

    def highest_rate(self, sps: int | None) -> float:
        """That a radio may run at, and still carry the link."""
        return most_link_sps * self.symbol_rate_at(self.asked_rate(), sps)

    def open_source(
        self,
        name: str,
        format_name: str | None,
        channels: int | None,
        highest_rate: float,
        time_limit: TimeLimit | None = None,
    ) -> AbstractContextManager[Source]:
        if is_radio(name):
            return open_receiver(name, self.tuning(channels or 1, highest_rate))
        return open_samples(name, format_name, channels, time_limit, self.rate)

    def rate_of(self, source: Source) -> float:
        if source.rate is None:
            raise ValueError(
                f"{source.name} does not say its sample rate; give --rate, such as --rate 2.4M"
            )
        return source.rate

    def offset_in(self, source: Source, given: float | None) -> float:
        """Where the signal lies from the centre of the samples."""
        if given is not None and source.is_frequency_guessed:
            return given
        if self.freq is not None and source.frequency is not None:
            offset = (given or 0) + self.freq - source.frequency
            if not source.is_frequency_guessed or abs(offset) <= self.rate_of(source) / 2:
                return offset
            log.warning("--freq is outside the band that the name gives, so neither is used")
            return 0
        if self.freq is not None and given is None:
            log.warning("%s does not say its centre, so --freq has no effect", source.name)
        return given or 0

    def signal_offset(self, source: Source, given: float | None) -> float:
        """The same for a signal of ours, which real samples cannot hold at their centre."""
        offset = self.offset_in(source, given)
        if not source.is_complex and not offset:
            raise ValueError(
                f"{source.name} holds real samples, not I and Q; "
                "give --tune the signal's frequency in it"
            )
        return offset

    def search_in(self, name: str, given: float | None, rate: float, symbol_rate: float) -> float:
        """How far from its place the signal may lie, in cycles per symbol."""
        widest = widest_search_at(rate, symbol_rate)
        if given is None:
            crystals = CRYSTAL_PPM * 1e-6 * (self.freq or 0) if is_radio(name) else 0
            if crystals > widest * symbol_rate:
                log.warning(
                    "two cheap crystals may differ by %s here, but the search reaches only %s; "
                    "if no burst is found, give --tune, or raise --symbol-rate and --rate",
                    *(
                        show_quantity(round(hertz), "Hz")
                        for hertz in (crystals, widest * symbol_rate)
                    ),
                )
            return min(crystals / symbol_rate, widest)
        if given > widest * symbol_rate:
            most, asked = (show_quantity(value, "Hz") for value in (widest * symbol_rate, given))
            raise ValueError(
                f"--search must be at most {most}, not {asked}: the limits are half the sample "
                f"rate, and {widest_search:g} times the symbol rate"
            )
        return min(given / symbol_rate, widest)

    def check_room(self, name: str, rate: float, symbol_rate: float) -> None:
        """With SoapySDR the LO offset is ours, so the signal must still pass the radio's filter."""
        least_rate = (abs(self.lo_offset) + _HALF_BAND * symbol_rate) / PASSBAND
        if self.lo_offset and split_name(name)[0] == "soapy" and rate < least_rate:
            raise ValueError(
                f"with SoapySDR this LO offset needs a --rate of at least {least_rate:g}, "
                f"not {rate:g}"
            )

    def tuning(self, channels: int, highest_rate: float = math.inf) -> Tuning:
        if self.freq is None:
            raise ValueError(
                "a radio needs --freq. Transmit only through a cable and an attenuator, "
                "or in a band that you may use"
            )
        return Tuning(
            self.freq,
            self.asked_rate(),
            channels,
            self.gain,
            self.antenna,
            self.lo_offset,
            self.dc_correction,
            self.rate is None,
            highest_rate,
        )
