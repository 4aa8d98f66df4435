"""A tunnel's end that carries each UDP datagram as one packet."""

import ipaddress
import select
import socket
import struct
from contextlib import suppress
from typing import Any

from ..._base import WarnOnce
from .ends import Address, Losses, listen, read_waiting

_LARGEST_DATAGRAM = 65535
# For datagrams that come faster than Python reads them.
_BURST_BYTES = 1 << 20
# From linux/sock_diag.h: nine figures of a socket, of which the last counts its drops.
_SO_MEMINFO, _MEMINFO = 55, struct.Struct("9I")


class UdpEnd:
    """Takes datagrams at `address`. Delivers to `peer`, or else to whoever sent the latest."""

    has_flow_control = False

    def __init__(self, address: Address | None, peer: Address | None) -> None:
        if peer is not None and peer.port == 0:
            raise ValueError("datagrams cannot be delivered to port 0")
        self._given_peer = peer
        self._peer: Any = None
        self._warn_once = WarnOnce()
        family = address.resolve()[0] if address else socket.AF_INET
        if peer is not None:
            family, self._peer = peer.resolve(family)
        self._is_listening = address is not None
        self._socket = self._outlet = _listener(address) if address else _unbound(family)
        if self._peer and address and not _can_send(self._socket, family, self._peer):
            self._outlet = _unbound(family)
        if self._peer and address and _reaches(family, self._peer, self._socket):
            self.close()
            raise ValueError(f"what is delivered to {peer} would be sent again; use two ports")

    def __str__(self) -> str:
        taken = f"taken at {Address.of(self._socket)} and " if self._is_listening else ""
        return f"UDP datagrams are {taken}delivered to {self._given_peer or 'the latest sender'}"

    def read(self, timeout: float) -> list[bytes]:
        if self._outlet is self._socket:
            datagrams = read_waiting(self._socket.fileno(), self._read_one, timeout)
            return datagrams if self._is_listening else []
        select.select([self._socket, self._outlet], [], [], timeout)
        return read_waiting(self._socket.fileno(), self._read_one, 0) + self._answers()

    def _answers(self) -> list[bytes]:
        """The outlet's port is open to the network, so only the peer's datagrams count."""
        with suppress(BlockingIOError):
            datagram, sender = self._outlet.recvfrom(_LARGEST_DATAGRAM)
            if sender[:2] == self._peer[:2]:
                return [datagram]
        return []

    def _read_one(self) -> bytes:
        datagram, sender = self._socket.recvfrom(_LARGEST_DATAGRAM)
        if self._given_peer is None:
            self._peer = sender
        return datagram

    def deliver(self, packet: bytes) -> bool:
        if not self.has_client():
            return False
        try:
            self._outlet.sendto(packet, self._peer)
        except OSError as error:
            self._warn_once("datagrams cannot be delivered: %s", error.strerror)
            return False
        return True

    def has_client(self) -> bool:
        return self._peer is not None

    def finish(self) -> Losses:
        figures = self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
        return Losses(overruns=_MEMINFO.unpack(figures)[-1])

    def close(self) -> None:
        self._socket.close()
        self._outlet.close()


def _listener(address: Address) -> socket.socket:
    listener = listen(address, socket.SOCK_DGRAM)
    # The kernel gives as much of this as it allows.
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BURST_BYTES)
    return listener


def _unbound(family: int) -> socket.socket:
    outlet = socket.socket(family, socket.SOCK_DGRAM)
    outlet.setblocking(False)
    return outlet


def _can_send(listener: socket.socket, family: int, place: Any) -> bool:
    """Nothing leaves this computer from a loopback address."""
    own, theirs = (ipaddress.ip_address(each[0]) for each in (listener.getsockname(), place))
    is_local = theirs.is_loopback or theirs.is_unspecified
    return family == listener.family and (is_local or not own.is_loopback)


def _reaches(family: int, place: Any, listener: socket.socket) -> bool:
    host, port = listener.getsockname()[:2]
    # Only a listener on IPv6's unspecified address takes both families.
    if port != place[1] or (family != listener.family and host != "::"):
        return False
    if not ipaddress.ip_address(host).is_unspecified:
        # What is sent to the unspecified address comes to the sender's own.
        return host == place[0] or ipaddress.ip_address(place[0]).is_unspecified
    # It listens on all of this computer's addresses, which are those that can be bound.
    with socket.socket(family, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind((place[0], 0))
        except OSError:
            return False
    return True
