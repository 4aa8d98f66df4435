"""A station's packets for one destination: they wait, go out in bursts, and are sent again."""

import math
import statistics
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from .counts import Counts
from .modes import USUAL, Adaptation, Losses, Mode
from .outbox import Outbox
from .packets import TOKEN_SIZE, Data, Record, Report
from .windows import Flight, SendWindow

# A burst has room for at least so many bytes, which is any small packet.
_LEAST_ROOM = 400
# With so many, a burst has been tried in slower modes too, and the peer will never take it.
_MOST_TRIES = 16


@dataclass(frozen=True)
class Burst:
    """The arguments of ``Link`` and its ``transmit``."""

    payload: bytes
    mode: Mode
    redundancy_version: int | None = None


@dataclass(frozen=True)
class Chance:
    """To send one burst. Lengths are in symbols."""

    stamp: int
    longest: float
    # Puts it in its envelope, which adds `overhead` bytes to its records.
    seal: Callable[[Data], bytes]
    overhead: int


class Sender:
    """As it stands it broadcasts, and so sends each burst once."""

    def __init__(self, source: int, to: int, modes: list[Mode]) -> None:
        self._source, self._to, self._session = source, to, bytes(TOKEN_SIZE)
        self._outbox, self._window = Outbox(), SendWindow()
        # Whether the last burst has gone before a repeat.
        self._has_passed = False
        self.adaptation, self.counts = Adaptation(modes), Counts()

    def offer(self, packet: bytes, flow: Hashable, symbols: float) -> bool:
        """The queue holds what fits in so many symbols."""
        mode = self.adaptation.mode() if self.adaptation.is_informed() else USUAL
        is_taken = self._outbox.offer(packet, flow, symbols / mode.symbols_a_byte)
        self.counts.sent += is_taken
        return is_taken

    def has_data(self) -> bool:
        return self._has_new_data() or self._window.first_lost() is not None

    def next_symbols(self, longest: float) -> float:
        """At most so many will its next burst take. Only a repeat may exceed the `longest`."""
        if lost := self._next_repeat():
            return self._mode_to_repeat(lost)[0].symbols(len(lost.payload))
        size = self._new_size()
        return min(self.adaptation.mode(size).symbols(size), longest)

    def _new_size(self) -> int:
        """Bulk stays behind the repeats."""
        return self._outbox.express_size() if self._window.first_lost() else self._outbox.size

    def _has_new_data(self) -> bool:
        return self._outbox.size > 0 and self._window.has_room()

    def _next_repeat(self) -> Flight | None:
        """After a fade there are seconds of them, so they take turns with pings."""
        is_urgent = not self._has_passed and self._outbox.has_early() and self._window.has_room()
        return None if is_urgent else self._window.first_lost()

    def _mode_to_repeat(self, lost: Flight) -> tuple[Mode, int]:
        size = len(lost.payload)
        return self.adaptation.mode_to_repeat(lost.mode, size, lost.tries, lost.is_kept)

    def next_burst(self, chance: Chance) -> Burst:
        """It must have data."""
        flight = self._new_flight(chance)
        self._outbox.release(self._window.abandon())
        return Burst(flight.payload, flight.mode)

    def _new_flight(self, chance: Chance) -> Flight:
        size = self._new_size()
        mode = self.adaptation.mode(size)
        room = min(size, self._room(mode, chance))
        records, ended = self._outbox.take(room)
        flight = Flight(chance.seal(self._data(records)), ended, mode, chance.stamp)
        flight.has_early = any(record.is_early for record in records)
        self._window.flights.append(flight)
        self.counts.bursts += 1
        return flight

    def _room(self, mode: Mode, chance: Chance) -> int:
        symbols = min(chance.longest, self.adaptation.best_symbols(mode))
        return max(mode.size_within(symbols) - chance.overhead, _LEAST_ROOM)

    def _data(self, records: tuple[Record, ...]) -> Data:
        number, behind = self._window.next_number, len(self._window.flights)
        return Data(self._source, self._to, self._session, number, behind, records)


class ReliableSender(Sender):
    """Each packet ends as acknowledged or as given up."""

    @property
    def next_number(self) -> int:
        return self._window.next_number

    def is_unfinished(self) -> bool:
        return bool(self._outbox.size or self._window.flights)

    def awaits_report(self) -> bool:
        return not all(flight.has_arrived or flight.is_lost for flight in self._window.flights)

    def fits_in(self, symbols: float, overhead: int) -> bool:
        """Whether all that is unfinished would go in one new burst of this length."""
        size = self._outbox.size
        is_short = self.adaptation.mode(size).symbols(size + overhead) <= symbols
        return is_short and not self._window.flights

    def is_hopeless(self) -> bool:
        lost = self._window.first_lost()
        return lost is not None and lost.tries >= _MOST_TRIES

    def next_burst(self, chance: Chance) -> Burst:
        version = 0
        if flight := self._next_repeat():
            flight.mode, version = self._mode_to_repeat(flight)
            self.counts.bursts += 1
            self.counts.retries += 1
        else:
            flight = self._new_flight(chance)
        self._has_passed = not flight.is_lost and self._window.first_lost() is not None
        flight.sent_at, flight.is_lost = chance.stamp, False
        flight.tries += 1
        return Burst(flight.payload, flight.mode, version)

    def hear_report(self, report: Report, polled_at: int, now: float) -> None:
        outcome = self._window.settle(report.expected, report.held, polled_at)
        self._outbox.release(outcome.acknowledged)
        self.counts.acknowledged += len(outcome.acknowledged)
        self.counts.tx_rate.add(sum(len(packet.data) for packet in outcome.acknowledged), now)
        lost = len(outcome.lost)
        collided = min(report.collided, lost)
        weak = min(report.weak, lost - collided)
        # The peer cannot tell which bursts they were, so each is taken to be like most.
        for flight in outcome.lost:
            flight.is_kept = 2 * (weak + collided) > lost
        self.counts.collided += collided
        settled = outcome.arrived + outcome.lost
        symbols = math.fsum(flight.mode.symbols(len(flight.payload)) for flight in settled)
        first = [flight.is_lost for flight in settled if flight.tries == 1]
        losses = Losses(symbols, collided, len(first), sum(first) * weak / max(lost, 1))
        backoffs = [flight.mode.backoff_db for flight in outcome.arrived]
        self.adaptation.learn(report.snr_centibels / 10 + statistics.fmean(backoffs or [0]), losses)

    def give_up(self) -> int:
        count = len(self._window.abandon()) + len(self._outbox.waiting())
        self._outbox = Outbox()
        self.counts.given_up += count
        return count

    def begin_session(self, session: bytes, running_since: int) -> None:
        """What an earlier session may have delivered is given up. All else starts again."""
        flights = [flight for flight in self._window.flights if flight.made_at >= running_since]
        safe = [packet for flight in flights for packet in flight.packets]
        self.counts.given_up += len(self._window.abandon()) - len(safe)
        waiting, self._outbox, self._session = self._outbox.waiting(), Outbox(), session
        for packet in safe + waiting:
            self._outbox.offer(packet.data, packet.flow, math.inf)
