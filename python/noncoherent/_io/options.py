"""What a user asks of a radio or a recording, and the rates and offsets that follow from it."""

import math
from dataclasses import dataclass

from .._base import log
from .._native import most_link_sps, widest_search
from .._text.limits import check_given, check_limits, check_text
from .radios.tuning import Tuning
from .rates import default_symbol_rate
from .streams import Source

_DEFAULT_RATE = 1e6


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
