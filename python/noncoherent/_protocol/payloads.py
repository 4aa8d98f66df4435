"""Tells the payloads that arrive apart."""

from collections.abc import Callable

from .files import FilePacket
from .formats import Format
from .names import NamePacket
from .streams import StreamPacket
from .tunnel import Datagram

Parsed = FilePacket | NamePacket | StreamPacket | Datagram | None

_PARSERS: dict[int, Callable[[bytes], Parsed]] = {
    Format.FILE: FilePacket.parse,
    Format.REPAIR: FilePacket.parse,
    Format.NAME: NamePacket.parse,
    Format.STREAM: StreamPacket.parse,
    Format.TUNNEL: Datagram.parse,
}


def parse(payload: bytes) -> Parsed:
    """None if it is of no format of ours."""
    return _PARSERS[payload[0]](payload) if payload and payload[0] in _PARSERS else None
