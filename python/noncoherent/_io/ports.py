"""One interface to radios and recordings: what each can do, and how it is opened."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import ClassVar

from .._base import log
from .._native import rolloff, widest_search
from .._text.limits import check_text
from .._text.units import show_quantity
from .options import RadioOptions, widest_search_at
from .radios.names import driver_errors, split_name
from .radios.tuning import PASSBAND
from .recordings import Description, create_recording, open_samples
from .streams import RadioSink, Sink, Source, TimeLimit

# By how much the crystals of two cheap radios may differ.
CRYSTAL_PPM = 60
# The edge of our signal, in cycles per symbol.
_HALF_BAND = (1 + rolloff) / 2
_DRIVER_MODULES = {"uhd": "usrp", "soapy": "soapy"}


def port_named(name: str, options: RadioOptions, format_name: str | None = None) -> "Port":
    check_text(format=format_name)
    return (_Radio if split_name(name)[0] else Port)(name, options, format_name)


@dataclass(frozen=True)
class Port:
    """As it stands, a recording or a pipe."""

    name: str
    options: RadioOptions
    format_name: str | None = None

    # Whether its samples come and go by a clock of its own, and so wait for nobody.
    has_clock: ClassVar[bool] = False
    crystal_ppm: ClassVar[float] = 0

    def is_endless(self) -> bool:
        """Whether it can be written to for ever."""
        return self.has_clock or Path("/dev/stdout" if self.name == "-" else self.name).is_fifo()

    def source(
        self, channels: int | None, usual_channels: int, highest_rate: float, limit: TimeLimit
    ) -> AbstractContextManager[Source]:
        """Where neither the user nor a header says, a radio opens its `usual_channels`."""
        return open_samples(self.name, self.format_name, channels, limit, self.options.rate)

    def sink(
        self,
        described: Description,
        highest_rate: float,
        lead: float,
        is_stopped: Callable[[], bool],
        spare: Sequence[Path] = (),
    ) -> AbstractContextManager[Sink]:
        """A radio gets a burst `lead` seconds early. A recording never replaces a `spare`."""
        return create_recording(self.name, self.format_name, described, spare, is_stopped)

    def check_room(self, rate: float, symbol_rate: float) -> None:
        """Refuses a signal that would not pass its filter."""

    def check_duplex(self, origin: "Port") -> None:
        """Refuses to send if it is known that `origin` cannot then receive."""

    def is_half_duplex_with(self, origin: "Port") -> bool:
        """Whether both are one radio, which must take turns at sending and receiving."""
        return False

    def rates_of(self, source: Source, sps: int | None, needs_hertz: bool) -> tuple[float, float]:
        """The rates of samples and of symbols. With `sps`, only their ratio may matter."""
        asked = self.options.asked_rate()
        is_assumed = sps and source.rate is None and not needs_hertz
        rate = asked if is_assumed else self.options.rate_of(source)
        # A radio may have moved its rate, and the other end's symbol rate has not.
        nominal = asked if self.has_clock else rate
        symbol_rate = self.options.symbol_rate_at(nominal, sps, source.symbol_rate)
        self.check_room(rate, symbol_rate)
        return rate, symbol_rate

    def search(self, given: float | None, rate: float, symbol_rate: float) -> float:
        """How far from its frequency the signal may lie, in cycles per symbol."""
        widest = widest_search_at(rate, symbol_rate)
        if given is None:
            crystals = self.crystal_ppm * 1e-6 * (self.options.freq or 0)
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


class _Radio(Port):
    has_clock, crystal_ppm = True, CRYSTAL_PPM

    def source(
        self, channels: int | None, usual_channels: int, highest_rate: float, limit: TimeLimit
    ) -> AbstractContextManager[Source]:
        tuning = self.options.tuning(channels or usual_channels, highest_rate)
        return self._driver().receiver(self.name, split_name(self.name)[1], tuning)

    def sink(
        self,
        described: Description,
        highest_rate: float,
        lead: float,
        is_stopped: Callable[[], bool],
        spare: Sequence[Path] = (),
    ) -> AbstractContextManager[Sink]:
        tuning = self.options.tuning(described.channels, highest_rate)
        arguments = split_name(self.name)[1]
        return self._driver().transmitter(self.name, arguments, tuning, lead, is_stopped)

    def check_room(self, rate: float, symbol_rate: float) -> None:
        """With SoapySDR the LO offset is ours, so the signal must still pass the radio's filter."""
        least_rate = (abs(self.options.lo_offset) + _HALF_BAND * symbol_rate) / PASSBAND
        if self.options.lo_offset and split_name(self.name)[0] == "soapy" and rate < least_rate:
            raise ValueError(
                f"with SoapySDR this LO offset needs a --rate of at least {least_rate:g}, "
                f"not {rate:g}"
            )

    def check_duplex(self, origin: Port) -> None:
        if self._are_both_soapy(origin):
            self._driver().check_duplex(self.name, origin.name)

    def is_half_duplex_with(self, origin: Port) -> bool:
        return self._are_both_soapy(origin) and self._driver().is_half_duplex(
            self.name, origin.name
        )

    def _are_both_soapy(self, origin: Port) -> bool:
        return split_name(self.name)[0] == split_name(origin.name)[0] == "soapy"

    def _driver(self) -> ModuleType:
        """Imported only when it is asked for: gr-uhd and pyuhd cannot share a process."""
        with driver_errors(self.name):
            return import_module(
                f".radios.{_DRIVER_MODULES[split_name(self.name)[0]]}", __package__
            )


@contextmanager
def both_ways(
    outward: Port,
    inward: Port,
    channels: tuple[int, int],
    sps: int | None,
    lead: float,
    is_stopped: Callable[[], bool],
) -> Iterator[tuple[Source, RadioSink]]:
    """Opens the radio or the radios of a station, with so many `channels` out and in."""
    if not (isinstance(outward, _Radio) and isinstance(inward, _Radio)):
        raise ValueError(
            "a --station must answer in real time, so --to and --from must both be radios; "
            "scripts/try-tunnel --station has virtual ones"
        )
    sending, receiving = (
        port.options.tuning(count, port.options.highest_rate(sps))
        for port, count in zip((outward, inward), channels, strict=True)
    )
    there, back = (split_name(port.name)[1] for port in (outward, inward))
    if outward.is_half_duplex_with(inward):
        from .radios.half_duplex import transceiver

        with transceiver(outward.name, there, receiving, sending, lead) as radio:
            yield radio
        return
    outward.check_duplex(inward)
    # A radio would overflow while the other is opened, so the receiver comes last.
    with (
        outward._driver().transmitter(outward.name, there, sending, lead, is_stopped) as sink,
        inward._driver().receiver(inward.name, back, receiving) as source,
    ):
        yield source, sink
