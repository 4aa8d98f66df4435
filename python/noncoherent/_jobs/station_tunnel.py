"""Drives a station between a tunnel's local end and its radios."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from .._base import Overdue, log, with_result
from .._health import LinkStatistics, Setup, diagnose
from .._io.network import End, TunEnd
from .._io.ports import Port, both_ways
from .._io.rates import RateChange
from .._io.streams import RadioSink, Source
from .._native import Link, tuned_reach
from .._protocol.station import IpRouter, Router
from .._protocol.timeout import Timeout
from .._protocol.tunnel import Traffic
from .._text.links import LinkSettings
from .._wording import warn_of
from .burst_maker import BurstMaker
from .link_receiver import Listening
from .link_sender import Sending
from .reopening import keep_open
from .station import Station
from .tunnel import count_what_is_left

# A station has its own counts of these.
_NOT_COUNTED = ("lost", "own", "not_of_a_tunnel")
# A station risks bursts for speed, and mends them. Only more losses than this need a diagnosis.
_USUAL_LOSS = 0.25


@dataclass(frozen=True)
class Sharing:
    """The options that only a station has."""

    address: int
    peer: int | None = None
    key: bytes | None = None
    encrypt: bool = True
    duty: float = 100
    callsign: str | None = None


def run_station(
    end: End,
    ports: tuple[Port, Port],
    settings: LinkSettings,
    sharing: Sharing,
    sending: Sending,
    listening: Listening,
    show: Callable[[Callable[[], dict[str, Any]], LinkStatistics], None],
    stop: threading.Event,
) -> dict[str, Any]:
    """`ports` are the one to send to and the one to listen to. Until `stop`; returns the counts."""
    outward, inward = ports
    if settings.modem or settings.fec or settings.single_antenna:
        raise ValueError("a --station sends only modes; drop --modem, --fec and --single-antenna")
    tx_antennas = settings.tx_antennas or 1
    channels = (tx_antennas, listening.channels or tx_antennas)
    driver: _Driver | None = None
    failure = None

    def run(note_open: Callable[[], None]) -> None:
        nonlocal driver
        with both_ways(
            outward, inward, channels, settings.sps, sending.lead, stop.is_set
        ) as radios:
            # The station outlives its radios, and takes their absence for a fade.
            driver = driver or _Driver(end, ports, *radios, settings, sharing, sending, listening)
            log.info("%s. This is station %d. %s.", end, sharing.address, _protection(sharing))
            note_open()
            driver.run(*radios, partial(show, driver.counts, driver.stats), stop)

    try:
        keep_open(run, stop)
    except OSError as error:
        if driver is None:
            raise
        failure = error
    if driver is None:
        raise InterruptedError("stopped before the radio was open")
    result = driver.result()
    if failure:
        raise with_result(failure, result)
    return result


def _protection(sharing: Sharing) -> str:
    if sharing.key is None:
        return "Nothing is encrypted or authenticated"
    return f"Everything is authenticated{' and' if sharing.encrypt else ', but not'} encrypted"


class _Driver:
    """One thread does all, so that an answer leaves as soon as its cause has been heard."""

    def __init__(
        self,
        end: End,
        ports: tuple[Port, Port],
        source: Source,
        sink: RadioSink,
        settings: LinkSettings,
        sharing: Sharing,
        sending: Sending,
        listening: Listening,
    ) -> None:
        (outward, inward), self._end = ports, end
        self._rate, symbol_rate = inward.rates_of(source, settings.sps, needs_hertz=True)
        outward.check_room(sink.rate, symbol_rate)
        self._rates = RateChange(self._rate, symbol_rate)
        self._offset = inward.options.signal_offset(source, listening.tune)
        search = inward.search(listening.search, self._rate, symbol_rate)
        has_two_frequencies = outward.options.freq != inward.options.freq
        self._station = Station(
            *(sharing.address, self._rate, symbol_rate, sink.lead, sharing.key),
            encrypt=sharing.encrypt,
            duty=sharing.duty,
            callsign=sharing.callsign,
            mode=settings.mode,
            full_duplex=has_two_frequencies and not outward.is_half_duplex_with(inward),
            rx_antennas=source.channels,
            search=search if search > tuned_reach else 0,
            peak=sending.peak,
            tx_delay=sending.tx_delay,
            live=True,
        )
        self._transceiver = self._station._transceiver
        # The transmitter may be another radio, at another rate.
        antennas = settings.tx_antennas or 1
        self._maker = BurstMaker(sink.rate, symbol_rate, antennas, sending.tx_delay, sending.peak)
        reach, tune = max(search, tuned_reach) * symbol_rate, listening.tune or 0
        link = Link(sps=self._rates.sps)
        setup = Setup(link, self._rate, symbol_rate, 0, tune, reach, source.full_scale)
        self.stats = LinkStatistics(setup, source.channels)
        self._transceiver.stats = self.stats
        self._traffic, node = Traffic(), self._transceiver.node
        self._router = (
            IpRouter(node, self._traffic, sharing.peer, end)
            if isinstance(end, TunEnd)
            else Router(node, self._traffic, sharing.peer, end.has_flow_control)
        )
        self._is_all_out = True
        # When the latest samples came, which is the present by the station's clock.
        self._heard_at = time.monotonic()

    def run(
        self, source: Source, sink: RadioSink, show: Callable[[], None], stop: threading.Event
    ) -> None:
        for _ in self._listening(source, stop):
            self._exchange_packets(takes_more=not stop.is_set())
            self._transmit(sink)
            if stop.is_set() and self._transceiver.node.is_quiet():
                break
            show()
        if source.fault:
            raise source.fault
        if callsign := self._transceiver.node.last_callsign():
            sink.write(self._maker.samples_of(callsign, follows_pause=True))

    def counts(self) -> dict[str, Any]:
        status = self._station.status()
        return {
            "time": round(self._transceiver.seconds, 3),
            **{name: n for name, n in vars(self._traffic).items() if name not in _NOT_COUNTED},
            "given_up": sum(peer["given_up"] for peer in status["peers"].values()),
            **status,
        }

    def result(self) -> dict[str, Any]:
        self._router.give_up()
        self._transceiver.node.give_up()
        count_what_is_left(self._end, self._traffic)
        stats, diagnosis = self.stats, None
        if stats.causes().total() >= _USUAL_LOSS * stats.fates.total():
            diagnosis = warn_of(diagnose(stats, self._transceiver.receiver.counters()), stats.setup)
        return {**self.counts(), "diagnosis": diagnosis}

    def _listening(self, source: Source, stop: threading.Event) -> Iterator[None]:
        """A stop leaves a moment for what is under way."""
        # Our own bursts may clip a radio that hears them, so that is left to the diagnosis.
        source.full_scale = None
        tune = self._rates.tuner(source.channels, self._offset)
        for chunk in source.read(self._rate, Timeout(is_stopped=Overdue(stop.is_set))):
            if chunk.size:
                self._heard_at = time.monotonic()
                self._transceiver.listen(tune(chunk))
            yield

    def _exchange_packets(self, takes_more: bool) -> None:
        for source, payload in self._station.received():
            if (packet := self._router.accept(source, payload)) is not None:
                is_taken = self._end.deliver(packet)
                self._traffic.delivered += is_taken
                self._traffic.undelivered += not is_taken
        self._router.keep_up(self._transceiver.seconds)
        if not takes_more or (self._end.has_flow_control and self._router.is_full()):
            self._end.has_client()  # which also gives a slow one what it is owed
            return
        for packet in self._end.read(0):
            self._router.forward(packet)

    def _transmit(self, sink: RadioSink) -> None:
        while sink.seconds_until_ready() <= 0:
            delay = time.monotonic() - self._heard_at + sink.seconds_until_air()
            start = self._transceiver.now + round(delay * self._rate)
            burst = self._transceiver.burst_at(start, self._maker, sink.would_follow_pause())
            if burst is None:
                break
            sink.write(burst)
            self._is_all_out = False
        while not (self._is_all_out or self._transceiver.node.is_in_turn):
            self._is_all_out = sink.push_out()
