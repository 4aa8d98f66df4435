"""A tunnel's end that looks like a KISS TNC on a TCP port, as packet-radio programs expect."""

import math
import select
import selectors
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field

from ..._base import POLL_SECONDS, WarnOnce
from ..._native import Link
from .ends import Address, Losses, listen

_FEND, _FESC = b"\xc0", b"\xdb"
_ESCAPED_FEND, _ESCAPED_FESC = _FESC + b"\xdc", _FESC + b"\xdd"
# A frame's first byte holds a port in its upper half, and a command in its lower.
_DATA_FOR_PORT_0, _COMMAND_BITS = 0, 0x0F
# A client whose frames are not read waits, and so few are read at once.
_READ_BYTES = 1 << 13
_MOST_CLIENTS = 16
# For a client that reads slowly, beyond what the kernel holds.
_MOST_UNSENT_BYTES = 1 << 16
# For all clients to take those at the end.
_FAREWELL_SECONDS = 2
# TCP shows a slow reader's progress only in steps of many frames.
_STUCK_SECONDS = 5


def encode(packet: bytes) -> bytes:
    escaped = packet.replace(_FESC, _ESCAPED_FESC).replace(_FEND, _ESCAPED_FEND)
    return _FEND + bytes([_DATA_FOR_PORT_0]) + escaped + _FEND


class Deframer:
    """Finds frames however the bytes are cut. One that is far too long is kept only in part."""

    def __init__(self, largest: int = Link.max_payload) -> None:
        # Even if every byte of it is escaped, what is longer cannot be sent.
        self._unfinished, self._longest = b"", 2 * (largest + 2)

    def frames(self, piece: bytes) -> list[bytes]:
        *whole, rest = (self._unfinished + piece).split(_FEND)
        self._unfinished = rest[: self._longest]
        return [
            frame.replace(_ESCAPED_FEND, _FEND).replace(_ESCAPED_FESC, _FESC)
            for frame in whole
            if frame
        ]


@dataclass
class _Client:
    deframer: Deframer
    unsent: bytearray = field(default_factory=bytearray)
    took_at: float = field(default_factory=time.monotonic)
    has_gone: bool = False

    def has_room(self) -> bool:
        return len(self.unsent) < _MOST_UNSENT_BYTES

    def is_owed(self) -> bool:
        return bool(self.unsent) and not self.has_gone

    def unsent_frames(self) -> int:
        """Each has a mark at both ends, but the first may have lost its first."""
        return (self.unsent.count(_FEND) + 1) // 2


class KissEnd:
    """Sends the data frames of every client, and gives each client all that arrives."""

    has_flow_control = True

    def __init__(self, address: Address, largest: int = Link.max_payload) -> None:
        self._largest = largest
        self._listener = listen(address, socket.SOCK_STREAM)
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._clients: dict[socket.socket, _Client] = {}
        self._lock, self._warn_once = threading.Lock(), WarnOnce()
        self._missed = 0

    def __str__(self) -> str:
        return f"KISS clients connect to {Address.of(self._listener)}"

    def read(self, timeout: float) -> list[bytes]:
        ready = {key.fileobj for key, _ in self._selector.select(timeout)}
        frames = []
        with self._lock:
            if self._listener in ready:
                self._accept()
                ready = {key.fileobj for key, _ in self._selector.select(0)}
            self._push()
            for connection in [connection for connection in self._clients if connection in ready]:
                frames += self._frames_from(connection)
        # Commands set the timing of channel access, which is not left to a client.
        data = [frame for frame in frames if not frame[0] & _COMMAND_BITS]
        if any(frame[0] != _DATA_FOR_PORT_0 for frame in data):
            self._warn_once("frames for other KISS ports than 0 are ignored")
        return [frame[1:] for frame in data if frame[0] == _DATA_FOR_PORT_0]

    def _accept(self) -> None:
        with suppress(BlockingIOError, ConnectionError):  # it has gone again
            connection, _ = self._listener.accept()
            if len(self._clients) == _MOST_CLIENTS:
                self._warn_once("KISS clients beyond %d are turned away", _MOST_CLIENTS)
                connection.close()
                return
            connection.setblocking(False)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._clients[connection] = _Client(Deframer(self._largest))
            self._selector.register(connection, selectors.EVENT_READ)

    def _frames_from(self, connection: socket.socket) -> list[bytes]:
        with suppress(OSError):
            if piece := connection.recv(_READ_BYTES):
                return self._clients[connection].deframer.frames(piece)
        self._selector.unregister(connection)
        self._note_missed(self._clients.pop(connection).unsent_frames())
        connection.close()
        return []

    def deliver(self, packet: bytes) -> bool:
        frame = encode(packet)
        with self._lock:
            takers = [client for client in self._clients.values() if client.has_room()]
            for client in takers:
                client.unsent += frame
            if takers:
                self._note_missed(len(self._clients) - len(takers))
            self._push()
        return bool(takers)

    def has_client(self) -> bool:
        """One that is slow is waited for, and one that has stopped reading is not."""
        with self._lock:
            self._push()
            full = [client for client in self._clients.values() if not client.has_room()]
            latest = max((client.took_at for client in full), default=-math.inf)
            return len(full) < len(self._clients) and time.monotonic() > latest + _STUCK_SECONDS

    def finish(self) -> Losses:
        deadline = time.monotonic() + _FAREWELL_SECONDS
        while time.monotonic() < deadline and (
            owed := [connection for connection, client in self._clients.items() if client.is_owed()]
        ):
            select.select([], owed, [], POLL_SECONDS)
            self._push()
        self._note_missed(sum(client.unsent_frames() for client in self._clients.values()))
        return Losses(missed=self._missed)

    def close(self) -> None:
        self._selector.close()
        self._listener.close()
        for connection in self._clients:
            connection.close()

    def _push(self) -> None:
        for connection, client in self._clients.items():
            try:
                if client.is_owed():
                    del client.unsent[: connection.send(client.unsent)]
                    client.took_at = time.monotonic()
            except BlockingIOError:
                continue
            except OSError:  # the next read drops it
                client.has_gone = True

    def _note_missed(self, frames: int) -> None:
        if frames:
            self._warn_once("a KISS client reads too slowly, and misses frames")
            self._missed += frames
