"""Tells the payloads that arrive apart."""

from collections.abc import Callable

from .files import FilePacket
from .formats import Format
from .streams import StreamPacket
from .tunnel import Datagram

Parsed = FilePacket | StreamPacket | Datagram | None

_PARSERS: dict[int, Callable[[bytes], Parsed]] = {
    Format.FILE: FilePacket.parse,
    Format.REPAIR: FilePacket.parse,
    Format.STREAM: StreamPacket.parse,
    Format.TUNNEL: Datagram.parse,
}


def parse(payload: bytes) -> Parsed:
    """None if it is of no format of ours."""
    return _PARSERS[payload[0]](payload) if payload and payload[0] in _PARSERS else None
