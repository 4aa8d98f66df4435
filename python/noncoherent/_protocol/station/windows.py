"""Selective repeat: the bursts that a sender has in flight, and those that a receiver holds."""

from collections import deque
from dataclasses import dataclass, field

from .modes import Mode
from .outbox import Queued
from .packets import LARGEST_PACKET, WINDOW, Data, Record

# Reports carry the last four bytes of numbers and stamps.
WRAP = 1 << 32


@dataclass
class Flight:
    """A burst of data that is not yet acknowledged in order."""

    payload: bytes
    # Those that end in it.
    packets: list[Queued]
    mode: Mode
    # The stamps of its first try and of its latest.
    made_at: int
    sent_at: int = 0
    has_early: bool = False
    tries: int = 0
    # Whether the receiver is thought to have kept the last try for combining.
    is_kept: bool = False
    is_lost: bool = False
    has_arrived: bool = False


@dataclass
class Outcome:
    """What one report has settled."""

    arrived: list[Flight] = field(default_factory=list)
    lost: list[Flight] = field(default_factory=list)
    acknowledged: list[Queued] = field(default_factory=list)


class SendWindow:
    def __init__(self) -> None:
        self.flights: deque[Flight] = deque()
        self._first = 0

    @property
    def next_number(self) -> int:
        return self._first + len(self.flights)

    def has_room(self) -> bool:
        return len(self.flights) < WINDOW

    def first_lost(self) -> Flight | None:
        """Those that have an early packet come first."""
        lost = (flight for flight in self.flights if flight.is_lost)
        return min(lost, key=lambda flight: not flight.has_early, default=None)

    def settle(self, expected: int, held: int, polled_at: int) -> Outcome:
        """A burst that went before the poll, and has not arrived, is lost."""
        outcome = Outcome()
        # Negative if the receiver has not yet learnt that older bursts were given up.
        in_order = (expected - self._first + WRAP // 2) % WRAP - WRAP // 2
        for index, flight in enumerate(self.flights):
            if flight.has_arrived:
                continue
            if index < in_order or held >> (index - in_order) & 1:
                flight.has_arrived, flight.is_lost = True, False
                outcome.arrived.append(flight)
            elif flight.sent_at < polled_at and not flight.is_lost:
                flight.is_lost = True
                outcome.lost.append(flight)
        outcome.acknowledged = self._forget(min(in_order, len(self.flights)))
        return outcome

    def abandon(self) -> list[Queued]:
        return self._forget(len(self.flights))

    def _forget(self, count: int) -> list[Queued]:
        self._first += max(count, 0)
        return [packet for _ in range(count) for packet in self.flights.popleft().packets]


class ReceiveWindow:
    """Gives each packet once, and in order but for the early ones."""

    def __init__(self) -> None:
        self.expected = 0
        self._held: dict[int, list[Record]] = {}
        self._begun: bytearray | None = None

    @property
    def held(self) -> int:
        """As a report has it."""
        return sum(1 << (number - self.expected) for number in self._held)

    def accept(self, data: Data) -> list[bytes]:
        if (oldest := data.number - data.behind) > self.expected:
            self.expected, self._begun = oldest, None
            self._held = {number: rest for number, rest in self._held.items() if number >= oldest}
        if data.number < self.expected or data.number in self._held:
            return []
        packets = [record.data for record in data.records if record.is_early]
        self._held[data.number] = [record for record in data.records if not record.is_early]
        while self.expected in self._held:
            packets += self._joined(self._held.pop(self.expected))
            self.expected += 1
        return packets

    def _joined(self, records: list[Record]) -> list[bytes]:
        """A whole packet may stand between the parts of another."""
        packets = []
        for record in records:
            if record.is_first and record.is_last:
                packets.append(record.data)
                continue
            if record.is_first:
                self._begun = bytearray()
            if self._begun is None or len(self._begun) + len(record.data) > LARGEST_PACKET:
                self._begun = None
                continue
            self._begun += record.data
            if record.is_last:
                packets.append(bytes(self._begun))
                self._begun = None
        return packets
