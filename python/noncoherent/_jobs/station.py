"""A station: the protocol of a shared channel, between a transmitter and a receiver."""

import secrets
from collections import deque
from collections.abc import Hashable, Iterator
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import Samples
from .._health import Burst as Report
from .._health import Cause, Collisions, LinkStatistics
from .._io.radios.schedule import DEFAULT_LEAD_SECONDS
from .._io.rates import RateChange
from .._native import Link, Receiver
from .._protocol.station import EVERYBODY, LARGEST_PACKET, Heard, Node, Settings
from .._text.limits import check_given, check_limits, check_text, check_within
from .burst_maker import BurstMaker

# A station decides once in so many symbols, however its samples are cut. A slot holds several.
_TICK_SYMBOLS = 500
# A radio's buffers add to the lead that it is given.
_LEAD_SECONDS = (0.001, 2)


class Station:
    """One end of a reliable link that shares its channel with others. Its clock is its samples.

    address: from 1 to 254, and no other station's.
    rate, symbol_rate: in hertz. All stations need the same symbol rate.
    lead: the seconds from hearing a sample until the one that is returned for it is on the air.
    key: 32 bytes that all stations share. With ``encrypt=False`` it only authenticates.
    duty: the largest share of the time that it transmits, in percent.
    callsign: sent in the clear before the first burst, and within a minute of every other.
    mode: for all data, in place of the one that it would choose for each peer.
    full_duplex: it sends and receives on two frequencies, and hears while it sends.
    tx_antennas, rx_antennas, search: as for ``Link`` and ``Receiver``.
    tx_delay: the seconds of lead-in before each turn, for an amplifier that is late.
    peak: the largest I or Q of every burst, in place of a mean power of 1.
    live: the samples do not wait, so a receiver that is behind tries less hard.
    """

    max_payload = LARGEST_PACKET

    def __init__(
        self,
        address: int,
        rate: float = 1e6,
        symbol_rate: float = 500e3,
        lead: float = DEFAULT_LEAD_SECONDS,
        key: bytes | None = None,
        *,
        encrypt: bool = True,
        duty: float = 100,
        callsign: str | None = None,
        mode: str | None = None,
        full_duplex: bool = False,
        tx_antennas: int = 1,
        rx_antennas: int = 1,
        search: float = 0,
        tx_delay: float = 0,
        peak: float | None = None,
        live: bool = False,
    ) -> None:
        check_given(address=address, rate=rate, symbol_rate=symbol_rate, duty=duty)
        check_given(tx_antennas=tx_antennas, rx_antennas=rx_antennas, tx_delay=tx_delay)
        check_within("lead", lead, *_LEAD_SECONDS)
        check_limits(peak=peak)
        check_text(mode=mode)
        settings = Settings(
            *(int(address), symbol_rate, lead, key),
            encrypt=encrypt,
            duty=duty,
            callsign=callsign,
            mode=mode,
            full_duplex=full_duplex,
            is_peak_limited=peak is not None,
            tx_delay=tx_delay,
        )
        self._node = Node(settings, secrets.token_bytes)
        self._address, self._rate, self._lead = address, rate, round(lead * rate)
        self._rx_antennas, self._is_deaf_while_sending = rx_antennas, not full_duplex
        self._maker = BurstMaker(rate, symbol_rate, tx_antennas, tx_delay, peak)
        rates = RateChange(rate, symbol_rate)
        self._receiver = Receiver(
            Link(sps=rates.sps),
            rx_antennas,
            search=search,
            sps=None if rates.is_direct else max(rate / symbol_rate, 2),
            live_rate=rate if live else 0,
        )
        self._receiver._inspect(all_symbols=False)
        self._tick = round(_TICK_SYMBOLS * rate / symbol_rate)
        self._collisions: Collisions[Heard] = Collisions()
        # They are told of the samples, and of each burst.
        self._stats: LinkStatistics | None = None
        # Times are counts of the samples that were given. Those of our bursts are times on the air.
        self._now = self._next_decision = self._sending_until = 0
        self._sendings: deque[tuple[int, int]] = deque()
        self._unreturned: deque[tuple[int, Samples]] = deque()

    def __repr__(self) -> str:
        return f"<Station {self._address}>"

    def send(self, payload: bytes, to: int | None = None, flow: Hashable = None) -> bool:
        """Queues up to ``max_payload`` bytes for one station, or for all. False if it has no room.

        Packets keep their order, except that a small one may pass those of another ``flow``.
        """
        if not isinstance(payload, bytes | bytearray | memoryview | np.ndarray):
            raise TypeError(f"a payload must be bytes, not {type(payload).__name__}")
        view = memoryview(payload)
        if view.itemsize != 1:
            raise TypeError("a payload must be bytes, or an array of uint8")
        if view.nbytes > LARGEST_PACKET:
            raise ValueError(f"a payload must be 0 to {LARGEST_PACKET} bytes, not {view.nbytes}")
        check_limits(to=to)
        if to == self._address:
            raise ValueError(f"to must be another station's address, not our own, {to}")
        return self._node.send(view.tobytes(), EVERYBODY if to is None else int(to), flow)

    def received(self) -> list[tuple[int, bytes]]:
        """Takes the packets that have arrived, each with the address of its sender."""
        return self._node.take_received()

    def status(self) -> dict[str, Any]:
        """Its counts so far. Under "peers" are each peer's, with its mode, SNR and rates."""
        return self._node.status(self._now / self._rate)

    def step(self, samples: ArrayLike) -> Samples:
        """Takes what was heard, and returns as many samples for the air one ``lead`` later.

        They are bursts of mean power 1, with zeros between them.
        """
        rows, first = self._rows(samples), self._now + self._lead
        while rows.size:
            if self._now >= self._next_decision:
                self._unreturned += self._bursts_from(self._now + self._lead, self._tick, False)
                # There is nothing to decide until its own burst is about to end, or another's has.
                due = max(self._sending_until - self._lead, self._node.waits_until * self._rate)
                ticks = max(int(due - self._now) // self._tick, 1)
                self._next_decision = self._now + ticks * self._tick
            count = self._next_decision - self._now
            self._listen(rows[:, :count])
            rows = rows[:, count:]
        end = self._now + self._lead
        out = np.zeros((self._maker.antennas, end - first), np.complex64)
        for start, burst in takewhile(lambda each: each[0] < end, self._unreturned):
            part = burst[:, max(first - start, 0) : max(end - start, 0)]
            out[:, max(start - first, 0) :][:, : part.shape[1]] = part
        while self._unreturned and self._unreturned[0][0] + self._unreturned[0][1].shape[1] <= end:
            self._unreturned.popleft()
        return out[0] if len(out) == 1 else out

    def _bursts_for_radio(self, delay: float) -> Iterator[tuple[int, Samples]]:
        """In place of `step`, for one that takes timed bursts: `delay` after a `_listen`."""
        earliest = self._now + self._lead + round(delay * self._rate)
        return self._bursts_from(earliest, max(self._lead // 2, self._tick), True)

    def _bursts_from(
        self, earliest: int, reach: int, are_apart: bool
    ) -> Iterator[tuple[int, Samples]]:
        """Those that start within `reach` of that time, each with its own."""
        while (start := max(self._sending_until, earliest)) < earliest + reach:
            burst = self._burst_at(start, self._maker, are_apart or not self._node.is_in_turn)
            if burst is None:
                return
            yield start, burst

    def _rows(self, samples: ArrayLike) -> Samples:
        rows, antennas = np.asarray(samples), self._rx_antennas
        if rows.dtype.kind not in "iufc" or not rows.ndim:
            raise TypeError(f"samples must be an array of numbers, not {samples!r:.60}")
        if rows.ndim > 2 or len(np.atleast_2d(rows)) != antennas:
            shape = "(time,)" if antennas == 1 else f"({antennas}, time)"
            raise ValueError(f"samples must have the shape {shape}, not {rows.shape}")
        return np.atleast_2d(rows).astype(np.complex64, copy=False)

    def _listen(self, rows: Samples) -> None:
        rows = self._without_own_bursts(rows)
        self._now += rows.shape[1]
        if self._stats:
            self._stats.add_samples(rows)
        packets = self._receiver.push(rows)
        for fields in self._receiver._take_reports():
            self._note(Report(**fields))
        for packet in packets:
            self._node.hear(packet.payload, packet.start / self._rate, packet.snr_db)

    def _note(self, report: Report) -> None:
        if self._stats:
            self._stats.add_burst(report)
        heard = Heard(
            report.start / self._rate,
            (report.start + report.length) / self._rate,
            report.snr_db - (0 if report.is_damaged else report.echo_loss_db),
            has_header=report.bytes is not None,
            is_damaged=report.is_damaged,
            has_collided=report.cause == Cause.INTERFERENCE,
        )
        self._node.note_burst(heard)
        for collided in self._collisions.shown_by(report, heard):
            collided.has_collided = True

    def _without_own_bursts(self, rows: Samples) -> Samples:
        """A radio that hears while it sends would hear only itself."""
        while self._sendings and self._sendings[0][1] <= self._now:
            self._sendings.popleft()
        for start, end in self._sendings:
            if start >= self._now + rows.shape[1]:
                break
            rows = rows.copy()
            rows[:, max(start - self._now, 0) : end - self._now] = 0
        return rows

    def _burst_at(self, start: int, maker: BurstMaker, follows_pause: bool) -> Samples | None:
        """The station's next burst, if it has one for that time."""
        if busy_until := self._receiver._busy_until():
            self._node.sense_carrier(busy_until / self._rate)
        if not (burst := self._node.next_burst(self._now / self._rate, start / self._rate)):
            return None
        samples = maker.samples_of(burst, follows_pause)
        self._sending_until = start + round(samples.shape[1] * self._rate / maker.rate)
        self._node.sent(start / self._rate, self._sending_until / self._rate)
        if self._is_deaf_while_sending:
            self._sendings.append((start, self._sending_until))
        return samples
