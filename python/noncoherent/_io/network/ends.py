"""What the local ends of a tunnel have in common."""

import ipaddress
import select
import socket
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol

from ..._base import log

_LOOPBACK = "127.0.0.1"
_LAST_PORT = 65535
# In a flood, the transmitter gets its turn after so many.
_MOST_AT_ONCE = 64


class End(Protocol):
    """One thread reads, and another delivers. Its text says where programs reach it."""

    # Whether a program that is not read from waits, and so loses nothing.
    has_flow_control: bool

    def read(self, timeout: float) -> list[bytes]:
        """The packets that wait to be sent. If none does, waits `timeout` seconds for one."""

    def deliver(self, packet: bytes) -> bool:
        """Never waits. False if nobody has taken it."""

    def has_client(self) -> bool:
        """Whether `deliver` has somebody to give a packet to, with room for it."""

    def finish(self) -> "Losses":
        """After the last `deliver`."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Losses:
    # Packets that the kernel has dropped, because they came faster than we read.
    overruns: int = 0
    # Packets that were delivered, once for each client that was too slow to get them.
    missed: int = 0


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        """
        >>> print(*map(Address.parse, ["8001", "0.0.0.0:53", "[::1]:7"]))
        127.0.0.1:8001 0.0.0.0:53 [::1]:7
        """
        host, _, port = text.strip().rpartition(":")
        is_port = port.isdecimal() and len(port) < 6 and int(port) <= _LAST_PORT
        if not is_port or (":" in host and not host.startswith("[")):
            raise ValueError(
                f"must be PORT, HOST:PORT or [IPV6]:PORT, with a port up to {_LAST_PORT}, "
                f"not {text[:80]!r}"
            )
        return cls(host.strip("[]") or _LOOPBACK, int(port))

    @classmethod
    def of(cls, bound: socket.socket) -> "Address":
        return cls(*bound.getsockname()[:2])

    def resolve(self, preferred: int = socket.AF_INET) -> tuple[int, Any]:
        """The family, and the address as a socket takes it."""
        try:
            found = socket.getaddrinfo(self.host, self.port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise ValueError(f"{self} is no address that can be used here ({error})") from error
        first = min(found, key=lambda entry: entry[0] != preferred)
        return first[0], first[4]

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def listen(address: Address, kind: socket.SocketKind) -> socket.socket:
    family, place = address.resolve()
    listener = socket.socket(family, kind)
    try:
        if kind == socket.SOCK_STREAM:  # or a restart would have to wait for a minute
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(place)
        if kind == socket.SOCK_STREAM:
            listener.listen()
    except OSError as error:
        listener.close()
        raise ValueError(f"cannot listen on {address}: {error.strerror}") from error
    if not ipaddress.ip_address(place[0]).is_loopback:
        log.warning("anyone who can reach %s can use this tunnel", Address.of(listener))
    listener.setblocking(False)
    return listener


def read_waiting(descriptor: int, read_one: Callable[[], bytes], timeout: float) -> list[bytes]:
    """From a device or a socket that gives a whole packet at a time, and does not block."""
    packets: list[bytes] = []
    if select.select([descriptor], [], [], timeout)[0]:
        with suppress(BlockingIOError):
            while len(packets) < _MOST_AT_ONCE:
                packets.append(read_one())
    return packets
