"""Joins the protocol of a shared channel to a transmitter and a receiver."""

from collections import deque
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from .._base import Samples
from .._health import Burst as Report
from .._health import Cause, Collisions, LinkStatistics
from .._native import Receiver
from .._protocol.station import Heard, Node, Settings
from .burst_maker import BurstMaker

# A station decides once in so many symbols, however its samples are cut. A slot holds several.
_TICK_SYMBOLS = 500


class Transceiver:
    """Its clock counts the samples that it has heard. A burst's times are those on the air."""

    def __init__(
        self, node: Node, settings: Settings, maker: BurstMaker, receiver: Receiver
    ) -> None:
        self.node, self.maker, self.receiver = node, maker, receiver
        self.receiver._inspect(all_symbols=False)
        self._rate, self._lead = maker.rate, round(settings.lead * maker.rate)
        self._is_deaf_while_sending = not settings.full_duplex
        self._tick = round(_TICK_SYMBOLS * maker.rate / settings.symbol_rate)
        self._collisions: Collisions[Heard] = Collisions()
        # They are told of the samples, and of each burst.
        self.stats: LinkStatistics | None = None
        self.now = self._next_decision = self._sending_until = 0
        self._sendings: deque[tuple[int, int]] = deque()
        self._unreturned: deque[tuple[int, Samples]] = deque()

    @property
    def seconds(self) -> float:
        return self.now / self._rate

    def step(self, rows: Samples) -> Samples:
        """As many samples as it is given, for the air one lead later."""
        first = self.now + self._lead
        while rows.size:
            if self.now >= self._next_decision:
                self._unreturned += self._bursts_from(self.now + self._lead, self._tick, False)
                # There is nothing to decide until its own burst is about to end, or another's has.
                due = max(self._sending_until - self._lead, self.node.waits_until * self._rate)
                ticks = max(int(due - self.now) // self._tick, 1)
                self._next_decision = self.now + ticks * self._tick
            count = self._next_decision - self.now
            self.listen(rows[:, :count])
            rows = rows[:, count:]
        end = self.now + self._lead
        out = np.zeros((self.maker.antennas, end - first), np.complex64)
        for start, burst in takewhile(lambda each: each[0] < end, self._unreturned):
            part = burst[:, max(first - start, 0) : max(end - start, 0)]
            out[:, max(start - first, 0) :][:, : part.shape[1]] = part
        while self._unreturned and self._unreturned[0][0] + self._unreturned[0][1].shape[1] <= end:
            self._unreturned.popleft()
        return out

    def bursts_for_radio(self, delay: float) -> Iterator[tuple[int, Samples]]:
        """In place of `step`, for one that takes timed bursts: `delay` after a `listen`."""
        earliest = self.now + self._lead + round(delay * self._rate)
        return self._bursts_from(earliest, max(self._lead // 2, self._tick), True)

    def _bursts_from(
        self, earliest: int, reach: int, are_apart: bool
    ) -> Iterator[tuple[int, Samples]]:
        """Those that start within `reach` of that time, each with its own."""
        while (start := max(self._sending_until, earliest)) < earliest + reach:
            burst = self.burst_at(start, self.maker, are_apart or not self.node.is_in_turn)
            if burst is None:
                return
            yield start, burst

    def listen(self, rows: Samples) -> None:
        rows = self._without_own_bursts(rows)
        self.now += rows.shape[1]
        if self.stats:
            self.stats.add_samples(rows)
        packets = self.receiver.push(rows)
        for fields in self.receiver._take_reports():
            self._note(Report(**fields))
        for packet in packets:
            self.node.hear(packet.payload, packet.start / self._rate, packet.snr_db)

    def _note(self, report: Report) -> None:
        if self.stats:
            self.stats.add_burst(report)
        heard = Heard(
            report.start / self._rate,
            (report.start + report.length) / self._rate,
            report.snr_db - (0 if report.is_damaged else report.echo_loss_db),
            has_header=report.bytes is not None,
            is_damaged=report.is_damaged,
            has_collided=report.cause == Cause.INTERFERENCE,
        )
        self.node.note_burst(heard)
        for collided in self._collisions.shown_by(report, heard):
            collided.has_collided = True

    def _without_own_bursts(self, rows: Samples) -> Samples:
        """A radio that hears while it sends would hear only itself."""
        while self._sendings and self._sendings[0][1] <= self.now:
            self._sendings.popleft()
        for start, end in self._sendings:
            if start >= self.now + rows.shape[1]:
                break
            rows = rows.copy()
            rows[:, max(start - self.now, 0) : end - self.now] = 0
        return rows

    def burst_at(self, start: int, maker: BurstMaker, follows_pause: bool) -> Samples | None:
        """The station's next burst, if it has one for that time."""
        if busy_until := self.receiver._busy_until():
            self.node.sense_carrier(busy_until / self._rate)
        if not (burst := self.node.next_burst(self.seconds, start / self._rate)):
            return None
        samples = maker.samples_of(burst, follows_pause)
        self._sending_until = start + round(samples.shape[1] * self._rate / maker.rate)
        self.node.sent(start / self._rate, self._sending_until / self._rate)
        if self._is_deaf_while_sending:
            self._sendings.append((start, self._sending_until))
        return samples
