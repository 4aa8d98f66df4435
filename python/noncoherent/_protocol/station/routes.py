"""Which station a tunnel's packet is for. It is held until that is known."""

import ipaddress
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Protocol

from ..._base import WarnOnce
from ..tunnel import Traffic
from .packets import EVERYBODY, LARGEST_PACKET

IpAddress = ipaddress.IPv4Address | ipaddress.IPv6Address

# A question is asked so many times, and its answer is awaited one longest turn longer each time.
_ASKINGS = 7
# What may wait for an answer: so many addresses, and so many bytes for each.
_MOST_UNKNOWN, _MOST_HELD_BYTES, _PACKET_CHARGE = 16, 1 << 16, 40
_MOST_REMEMBERED = 4096
_TCP, _UDP, _ICMP, _ICMP6 = 6, 17, 1, 58


class _Notice(IntEnum):
    """The first byte of what no IP packet can be. An address follows."""

    WHO_HAS = 1
    WE_HAVE = 2
    # It asks for everybody's too.
    WE_ARE_NEW = 3


class Radio(Protocol):
    """What a router needs of its station."""

    @property
    def longest_turn(self) -> float: ...

    def send(self, packet: bytes, to: int, flow: Hashable) -> bool: ...

    def known_peers(self) -> list[int]: ...

    def call(self) -> None: ...


class Host(Protocol):
    """What a router needs of this computer's network."""

    def addresses(self, of_device: bool) -> list[IpAddress]: ...

    def next_hop(self, destination: IpAddress) -> IpAddress | None:
        """None for the network's broadcast address."""


@dataclass
class _Question:
    ask: Callable[[], object]
    packets: deque[bytes] = field(default_factory=deque)
    held_bytes: int = 0
    askings: int = 0
    ask_at: float = 0


class Router:
    """As it stands, for packets that name nobody: they go to the `peer`, or else to the one other
    station that is known. If several are, they are broadcast.
    """

    def __init__(self, radio: Radio, traffic: Traffic, peer: int | None, may_wait: bool) -> None:
        """With `may_wait`, nothing is dropped for want of room, and the caller minds `is_full`."""
        self._radio, self._traffic, self._peer, self._may_wait = radio, traffic, peer, may_wait
        self._questions: dict[Hashable, _Question] = {}
        self._warn_once = WarnOnce()

    def is_full(self) -> bool:
        return bool(self._questions)

    def forward(self, packet: bytes) -> None:
        if len(packet) > LARGEST_PACKET:
            self._warn_once("packets of more than %d bytes are dropped", LARGEST_PACKET)
            self._traffic.dropped_too_long += 1
            return
        key = self._key_of(packet)
        if key not in self._questions and (to := self._destination(key)):
            if self._sent(packet, to):
                return
            if not self._may_wait:
                self._traffic.dropped_queue_full += 1
                return
        self._hold(packet, key)

    def accept(self, source: int, payload: bytes) -> bytes | None:
        """What is to be delivered of it."""
        return payload

    def keep_up(self, now: float) -> None:
        """Sends what can now be sent, and asks again about the rest."""
        for key, question in list(self._questions.items()):
            if to := self._destination(key):
                while question.packets and self._sent(question.packets[0], to):
                    question.held_bytes -= _PACKET_CHARGE + len(question.packets.popleft())
            elif now >= question.ask_at:
                self._ask(question, now)
            if not question.packets:
                del self._questions[key]

    def give_up(self) -> None:
        self._traffic.dropped_unsent += sum(len(each.packets) for each in self._questions.values())
        self._questions.clear()

    def _key_of(self, packet: bytes) -> Hashable:
        """Packets that have the same one go to the same station."""
        return None

    def _destination(self, key: Hashable) -> int | None:
        """None if that is not known."""
        known = [self._peer] if self._peer else self._radio.known_peers()
        return EVERYBODY if len(known) > 1 else next(iter(known), None)

    def _question(self, key: Hashable) -> _Question:
        return _Question(self._radio.call)

    def _flow_of(self, packet: bytes) -> Hashable:
        return None

    def _sent(self, packet: bytes, to: int) -> bool:
        is_sent = self._radio.send(packet, to, self._flow_of(packet))
        self._traffic.sent += is_sent
        return is_sent

    def _hold(self, packet: bytes, key: Hashable) -> None:
        if key not in self._questions:
            if len(self._questions) == _MOST_UNKNOWN:  # the oldest has the least hope
                oldest = self._questions.pop(next(iter(self._questions)))
                self._traffic.dropped_unsent += len(oldest.packets)
            self._questions[key] = self._question(key)
        question = self._questions[key]
        if question.held_bytes >= _MOST_HELD_BYTES and not self._may_wait:
            self._traffic.dropped_queue_full += 1
            return
        question.packets.append(packet)
        question.held_bytes += _PACKET_CHARGE + len(packet)

    def _ask(self, question: _Question, now: float) -> None:
        if question.askings == _ASKINGS:
            self._warn_once("no station has answered for some packets, and they are dropped")
            self._traffic.dropped_unsent += len(question.packets)
            question.packets.clear()
            return
        question.ask()
        question.askings += 1
        question.ask_at = now + question.askings * self._radio.longest_turn


class IpRouter(Router):
    """It learns who has which address from what arrives, and asks for those that it lacks."""

    def __init__(self, radio: Radio, traffic: Traffic, peer: int | None, host: Host) -> None:
        super().__init__(radio, traffic, peer, may_wait=False)
        self._host = host
        self._stations: dict[Hashable, int] = {}
        self._next_hops: dict[IpAddress, IpAddress | None] = {}
        self._tell(_Notice.WE_ARE_NEW, host.addresses(of_device=True)[:1], EVERYBODY)

    def accept(self, source: int, payload: bytes) -> bytes | None:
        if ends := _ends_of(payload):
            _remember(self._stations, ends[0], source)
        if len(payload) - 1 not in (4, 16) or payload[0] not in list(_Notice):
            return payload
        address = ipaddress.ip_address(payload[1:])
        if payload[0] == _Notice.WHO_HAS:
            own = self._host.addresses(of_device=False)
            self._tell(_Notice.WE_HAVE, [address] * (address in own), source)
            return None
        _remember(self._stations, address, source)
        if payload[0] == _Notice.WE_ARE_NEW:
            self._tell(_Notice.WE_HAVE, self._host.addresses(of_device=True)[:1], source)
        return None

    def _tell(self, notice: _Notice, addresses: list[IpAddress], to: int) -> None:
        for address in addresses:
            self._radio.send(bytes([notice]) + address.packed, to, object())

    def _key_of(self, packet: bytes) -> Hashable:
        """The address of the next hop, or None for all."""
        ends = _ends_of(packet)
        if ends is None or ends[1].is_multicast:
            return None
        if (to := ends[1]) in self._stations:
            return to
        if to not in self._next_hops:
            _remember(self._next_hops, to, self._host.next_hop(to))
        return self._next_hops[to]

    def _destination(self, key: Hashable) -> int | None:
        return EVERYBODY if key is None else self._stations.get(key, self._peer)

    def _question(self, key: Hashable) -> _Question:
        assert isinstance(key, IpAddress)
        self._next_hops.clear()  # routes may have changed since
        return _Question(lambda: self._tell(_Notice.WHO_HAS, [key], EVERYBODY))

    def _flow_of(self, packet: bytes) -> Hashable:
        """Pings need no order. Fragments have no ports."""
        if not (ends := _ends_of(packet)):
            return None
        is_v4 = ends[0].version == 4
        protocol, start = (packet[9], 4 * (packet[0] & 15)) if is_v4 else (packet[6], 40)
        if protocol in (_ICMP, _ICMP6):
            return object()
        is_fragment = is_v4 and int.from_bytes(packet[6:8], "big") & 0x3FFF
        has_ports = protocol in (_TCP, _UDP) and not is_fragment
        return ends, protocol, packet[start : start + 4] if has_ports else b""


def _ends_of(packet: bytes) -> tuple[IpAddress, IpAddress] | None:
    """An IP packet's source and destination."""
    first, size = {4: (12, 4), 6: (8, 16)}.get(packet[0] >> 4 if packet else 0, (0, 0))
    if not size or len(packet) < first + 2 * size:
        return None
    source, destination = (packet[start : start + size] for start in (first, first + size))
    return ipaddress.ip_address(source), ipaddress.ip_address(destination)


def _remember(table: dict[Any, Any], key: object, value: object) -> None:
    table[key] = value
    if len(table) > _MOST_REMEMBERED:
        del table[next(iter(table))]
