"""One side of a tunnel: a queue in front of a transmitter, and a receiver beside it."""

import secrets
import struct
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from ..._base import POLL_SECONDS, WarnOnce
from ..._native import Link, Packet
from ..formats import Format
from ..link_receiver import LinkReceiver
from ..link_sender import LinkSender
from .ends import End
from .losses import COUNTS, LossCounter

# The format, a random name of the station, and a count of its packets.
_HEADER = struct.Struct(">B4sH")
LARGEST_PACKET = Link.max_payload - _HEADER.size

# About 1.7 s of air in the standard mode at the default symbol rate.
DEFAULT_QUEUE_BYTES = 100e3
# A burst's preamble and header take about as long as so many bytes, so each packet is charged them.
_BURST_OVERHEAD_BYTES = 40
# At the end, what a program still pours in is counted for so long.
_LAST_READ_SECONDS = 0.5


@dataclass
class Traffic:
    """Counts of packets."""

    sent: int = 0
    # Taken from the local end, and not sent.
    dropped_queue_full: int = 0
    dropped_too_long: int = 0
    dropped_unsent: int = 0
    delivered: int = 0
    # Heard, but nobody at the local end took them.
    undelivered: int = 0
    # Delivered, but not to a client that was too slow. Each such client counts.
    missed: int = 0
    # Missing from another station's count.
    lost: int = 0
    own: int = 0
    not_of_a_tunnel: int = 0


class Station:
    def __init__(self, end: End, queue_bytes: float, stop: threading.Event) -> None:
        """It runs until `stop` is set, or its samples end."""
        self._end, self._room, self._stop = end, queue_bytes, stop
        self._name = secrets.token_bytes(4)
        self._waiting: deque[bytes] = deque()
        self._losses = LossCounter()
        self._warn_once = WarnOnce()
        self._has_ended = self._is_replay = False
        self.traffic = Traffic()

    def is_stopped(self) -> bool:
        return self._has_ended or self._stop.is_set()

    def run(
        self,
        sender: LinkSender | None,
        receiver: LinkReceiver | None,
        show: Callable[[Traffic], None],
    ) -> None:
        # A file is read faster than anybody takes its packets, and loses nothing by waiting.
        self._is_replay = receiver is not None and any(map(Path.is_file, receiver.source.paths))
        with ExitStack() as ending:
            ending.callback(self._count_what_is_left)
            pool = ending.enter_context(ThreadPoolExecutor(1))
            listening = receiver and pool.submit(self._listen, receiver)
            try:
                while not self.is_stopped():
                    self._take_a_turn(sender)
                    show(self.traffic)
            finally:
                self._has_ended = True
        if listening:
            listening.result()

    def _count_what_is_left(self) -> None:
        self.traffic.dropped_unsent += len(self._waiting)
        deadline = time.monotonic() + _LAST_READ_SECONDS
        with suppress(ConnectionError):  # a device that has gone holds nothing
            while time.monotonic() < deadline and (unread := self._end.read(0)):
                self.traffic.dropped_unsent += len(unread)
        losses = self._end.finish()
        self.traffic.dropped_queue_full += losses.overruns
        self.traffic.missed = losses.missed

    def _take_a_turn(self, sender: LinkSender | None) -> None:
        if sender is None:
            if unsent := self._end.read(POLL_SECONDS):
                self._warn_once("without --to, the packets that are given to us are dropped")
                self.traffic.dropped_unsent += len(unsent)
            return
        busy_for = sender.seconds_until_ready()
        self._gather(min(busy_for, POLL_SECONDS))
        if busy_for > 0:
            return
        if not self._waiting:
            self._gather(sender.idle())
        if self._waiting:
            count = self.traffic.sent % COUNTS
            sender.send(_HEADER.pack(Format.TUNNEL, self._name, count) + self._waiting[0])
            self._room += len(self._waiting.popleft()) + _BURST_OVERHEAD_BYTES
            self.traffic.sent += 1

    def _gather(self, timeout: float) -> None:
        if self._end.has_flow_control and self._room <= 0:
            time.sleep(timeout)
            return
        for packet in self._end.read(timeout):
            charge = len(packet) + _BURST_OVERHEAD_BYTES
            if len(packet) > LARGEST_PACKET:
                self._warn_once("packets of more than %d bytes are dropped", LARGEST_PACKET)
                self.traffic.dropped_too_long += 1
            elif charge > self._room and not self._end.has_flow_control:
                self._warn_once("packets come faster than the link carries them; some are dropped")
                self.traffic.dropped_queue_full += 1
            else:
                self._room -= charge
                self._waiting.append(packet)

    def _listen(self, receiver: LinkReceiver) -> None:
        try:
            for packets in receiver.batches():
                self._deliver(packets, receiver)
            self._deliver(receiver.flush(), receiver)
        finally:
            self._has_ended = True
        if receiver.fault:
            raise receiver.fault

    def _deliver(self, packets: list[Packet], receiver: LinkReceiver) -> None:
        for packet in packets:
            payload = packet.payload
            if len(payload) < _HEADER.size or payload[0] != Format.TUNNEL:
                self._warn_once("packets are arriving that are not from a tunnel")
                self.traffic.not_of_a_tunnel += 1
                continue
            _, station, count = _HEADER.unpack_from(payload)
            if station == self._name:
                self.traffic.own += 1
                continue
            shortest = receiver.burst_seconds(packet.mode, _HEADER.size)
            now = receiver.time_of(packet)
            self.traffic.lost += self._losses.lost_before(station, count, now, shortest)
            if self._is_replay:
                self._wait_for_taker(receiver.burst_seconds(packet.mode, len(payload)))
            if self._end.deliver(payload[_HEADER.size :]):
                self.traffic.delivered += 1
            else:
                self.traffic.undelivered += 1

    def _wait_for_taker(self, burst_seconds: float) -> None:
        while not self._end.has_client() and not self.is_stopped():
            self._warn_once("the recording waits for a program to take its packets")
            time.sleep(POLL_SECONDS)
        if not self._end.has_flow_control:  # so it gets them no faster than the link carries them
            self._stop.wait(burst_seconds)
