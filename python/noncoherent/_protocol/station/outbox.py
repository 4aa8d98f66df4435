"""The packets that wait for one destination, and how they are cut into a burst's records."""

from collections import Counter, deque
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from .packets import Record

# Pings, acknowledgements of TCP, keystrokes and voice are no longer than this.
_SMALL_BYTES = 256
# Small packets may exceed the queue's limit by this share, so that a transfer cannot lock them out.
_SMALL_ROOM = 0.25


@dataclass
class Queued:
    data: bytes
    flow: Hashable
    is_early: bool = False
    # Bytes that have gone into bursts.
    taken: int = 0


class Outbox:
    """Two lanes, of which the express one goes first. The packets of a flow keep their order."""

    def __init__(self) -> None:
        self._express: deque[Queued] = deque()
        self._bulk: deque[Queued] = deque()
        self._flows_in_bulk: Counter[Hashable] = Counter()
        self._unacknowledged: Counter[Hashable] = Counter()
        # What waits would take so many bytes as records.
        self.size = 0

    def offer(self, data: bytes, flow: Hashable, limit: float) -> bool:
        is_small, is_behind_bulk = len(data) <= _SMALL_BYTES, self._flows_in_bulk[flow] > 0
        if self.size >= limit * (1 + _SMALL_ROOM * is_small):
            return False
        if is_small and not is_behind_bulk:
            self._express.append(Queued(data, flow, is_early=not self._unacknowledged[flow]))
        else:
            self._bulk.append(Queued(data, flow))
            self._flows_in_bulk[flow] += 1
        self._unacknowledged[flow] += 1
        self.size += Record.LAYOUT.size + len(data)
        return True

    def has_early(self) -> bool:
        return any(packet.is_early for packet in self._express)

    def express_size(self) -> int:
        return sum(Record.LAYOUT.size + len(packet.data) for packet in self._express)

    def take(self, room: int) -> tuple[tuple[Record, ...], list[Queued]]:
        """Records of at most `room` bytes, and the packets that end in them."""
        records, ended = [], []
        while lane := self._express or self._bulk:
            packet, room = lane[0], room - Record.LAYOUT.size
            part = packet.data[packet.taken : packet.taken + room]
            is_first, is_last = not packet.taken, packet.taken + len(part) == len(packet.data)
            if room < 0 or not (is_last or (part and lane is self._bulk)):
                break
            records.append(Record(part, is_first, is_last, packet.is_early))
            packet.taken += len(part)
            room, self.size = room - len(part), self.size - len(part)
            if is_last:
                ended.append(self._pop(lane))
        return tuple(records), ended

    def release(self, packets: Iterable[Queued]) -> None:
        """They will not be sent again."""
        self._unacknowledged -= Counter(packet.flow for packet in packets)

    def waiting(self) -> list[Queued]:
        """Each flow's are in their order."""
        return [*self._express, *self._bulk]

    def _pop(self, lane: deque[Queued]) -> Queued:
        packet = lane.popleft()
        self.size -= Record.LAYOUT.size + len(packet.data) - packet.taken
        if lane is self._bulk:
            self._flows_in_bulk -= Counter([packet.flow])
        return packet
