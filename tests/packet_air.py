"""Stations' protocols on a channel of whole packets, which is far quicker than one of samples."""

import random
from collections import defaultdict
from dataclasses import dataclass

from gnuradio.noncoherent._protocol.station import Heard, Node, Settings
from gnuradio.noncoherent._protocol.station.modes import control_symbols

SYMBOL_RATE, TICK = 500e3, 0.002
KEY = bytes(range(32))


@dataclass
class Sent:
    source: int
    start: float
    end: float
    payload: bytes
    mode: object


@dataclass
class Member:
    node: Node
    started: float
    lead: float
    is_duplex: bool
    busy_until: float = 0
    stalled_until: float = 0


class PacketAir:
    """Bursts that overlap are lost. `harm(sent, listener)` gives what arrives of one, or None."""

    def __init__(self, seed=1, snr_db=10, hears=lambda source, listener: True, harm=None):
        self.dice, self.snr_db, self.hears = random.Random(seed), snr_db, hears
        self.harm = harm or (lambda sent, listener: sent.payload)
        self.now, self.members, self.log, self._on_air = 0.0, {}, [], []
        self.received = defaultdict(list)

    def start(self, address, lead=0.02, **settings):
        node = Node(Settings(address, SYMBOL_RATE, lead, **settings), self.dice.randbytes)
        self.members[address] = Member(node, self.now, lead, settings.get("full_duplex", False))
        return node

    def __getitem__(self, address):
        return self.members[address].node

    def peer(self, address, of):
        return self[of].status(self.now - self.members[of].started)["peers"][address]

    def run(self, seconds, each_tick=lambda: None):
        for _ in range(round(seconds / TICK)):
            each_tick()
            self.tick()

    def inject(self, payload, mode):
        """From a transmitter that everybody hears."""
        start = max([self.now, *(sent.end for sent in self._on_air if not sent.source)])
        self._on_air.append(Sent(0, start, start + self._seconds(payload, mode), payload, mode))

    def tick(self):
        self.now += TICK
        ended = [sent for sent in self._on_air if self.now - TICK < sent.end <= self.now]
        for address, member in self.members.items():
            if self.now < member.stalled_until:
                continue
            for sent in sorted(ended, key=lambda sent: sent.start):
                self._receive(sent, address, member)
            for sent in self._on_air:
                if sent.start + TICK < self.now < sent.end and self._reaches(sent, address):
                    member.node.sense_carrier(sent.end - member.started)
            self._transmit(address, member)
            self.received[address] += member.node.take_received()
        self._on_air = [sent for sent in self._on_air if sent.end > self.now - 0.2]

    def _reaches(self, sent, listener):
        return sent.source != listener and (not sent.source or self.hears(sent.source, listener))

    def _receive(self, sent, listener, member):
        if not self._reaches(sent, listener) or sent.start < member.started:
            return
        others = [
            other
            for other in self._on_air
            if other is not sent and other.start < sent.end - 1e-9 and sent.start < other.end - 1e-9
        ]
        is_deaf = not member.is_duplex and any(other.source == listener for other in others)
        if is_deaf or (payload := self.harm(sent, listener)) is None:
            return
        has_collided = any(self._reaches(other, listener) for other in others)
        is_damaged = has_collided or self.snr_db < sent.mode.least_snr_db
        start, end = sent.start - member.started, sent.end - member.started
        member.node.note_burst(Heard(start, end, self.snr_db, True, is_damaged, has_collided))
        if not is_damaged:
            member.node.hear(payload, start, self.snr_db)

    def _transmit(self, address, member):
        while member.busy_until < self.now + member.lead + TICK:
            start = max(member.busy_until, self.now + member.lead)
            burst = member.node.next_burst(self.now - member.started, start - member.started)
            if burst is None:
                return
            member.busy_until = start + self._seconds(burst.payload, burst.mode)
            member.node.sent(start - member.started, member.busy_until - member.started)
            self._on_air.append(Sent(address, start, member.busy_until, burst.payload, burst.mode))
            self.log.append(self._on_air[-1])

    def _seconds(self, payload, mode):
        is_short = mode.name == "4psk-1/5" and len(payload) < 200
        return (control_symbols if is_short else mode.symbols)(len(payload)) / SYMBOL_RATE


def flooding(air, *flows, size=1024):
    """For `run`: keeps the queue of each (source, destination) full."""

    def refill():
        for source, to in flows:
            while source in air.members and air[source].send(bytes(size), to, None):
                pass

    return refill
