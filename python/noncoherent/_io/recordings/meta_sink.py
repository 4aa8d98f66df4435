"""The files of GNU Radio's File Meta Sink: runs of samples, each described by a header.

A header is a serialised PMT dictionary of fixed size, and a second one holds the stream's tags.
`pmt.deserialize_str` believes every length and depth that it reads, so a damaged file could take
all memory or the stack. The few numbers that matter are found by their keys instead.
"""

import math
import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from ..._base import WarnOnce, log
from ..streams import Source
from .samples import Datatype, decode, read_blocks

DETACHED = ".hdr"
HEADER_BYTES = 149

# A tag may hold a vector, but nothing like this.
_MOST_TAG_BYTES = 1 << 24
_PMT_SYMBOL = 2
_PMT_BOOLEANS = {b"\x00": 1, b"\x01": 0}
_PMT_NUMBERS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}
# By gr::blocks::gr_file_types. Its "long" has 32 bits.
_PARTS = {0: ("i", 8), 1: ("i", 16), 2: ("i", 32), 3: ("i", 32), 5: ("f", 32), 6: ("f", 64)}


@dataclass(frozen=True)
class _Header:
    rate: float | None
    frequency: float | None
    datatype: Datatype
    sample_bytes: int


def is_meta(start: bytes) -> bool:
    header = start[:HEADER_BYTES]
    keys = ("strt", "bytes", "rx_rate", "size", "type", "cplx")
    return len(header) == HEADER_BYTES and all(_number(header, key) is not None for key in keys)


def detached_header_of(data: Path) -> Path | None:
    path = Path(f"{data}{DETACHED}")
    if not os.path.isfile(path):  # noqa: PTH113, as the longer name may be too long
        return None
    with path.open("rb") as file:
        return path if is_meta(file.read(HEADER_BYTES)) else None


def read_inline(file: BinaryIO, name: str, channels: int) -> Source:
    first = _read_header(file.read(HEADER_BYTES), file, name)
    return _source(first, _inline_bytes(first, file, name), name, channels)


def read_detached(data: BinaryIO, headers: BinaryIO, name: str, channels: int) -> Source:
    first = _read_header(headers.read(HEADER_BYTES), headers, name)
    return _source(first, _detached_bytes(first, data, headers, name), name, channels)


def _source(header: _Header, blocks: Iterator[bytes], name: str, channels: int) -> Source:
    datatype = header.datatype
    return Source(
        name,
        decode(blocks, datatype, channels, name),
        channels,
        header.rate,
        header.frequency,
        datatype.is_complex,
        datatype.full_scale,
    )


def _inline_bytes(first: _Header, file: BinaryIO, name: str) -> Iterator[bytes]:
    header, warn = first, WarnOnce()
    while True:
        missing = header.sample_bytes
        for block in read_blocks(file, missing):
            missing -= len(block)
            yield block
        if missing:
            log.warning("%s is %d bytes shorter than its header says", name, missing)
        if not is_meta(fixed := file.read(HEADER_BYTES)):
            break
        try:
            header = _read_header(fixed, file, name)
        except ValueError as error:
            log.warning("%s; it was read only that far", error)
            return
        _warn_of_change(first, header, name, warn)
    # A sink that is killed never writes the length of its last run.
    if fixed and header.sample_bytes:
        log.warning(
            "%s is longer than its headers say, or one is damaged; the rest is read as samples",
            name,
        )
    yield fixed
    yield from read_blocks(file)


def _detached_bytes(
    first: _Header, data: BinaryIO, headers: BinaryIO, name: str
) -> Iterator[bytes]:
    """The data is plain samples, so the later headers serve only to warn."""
    header, warn = first, WarnOnce()
    while True:
        yield from read_blocks(data, header.sample_bytes)
        try:
            header = _read_header(headers.read(HEADER_BYTES), headers, name)
        except ValueError:
            break
        _warn_of_change(first, header, name, warn)
    yield from read_blocks(data)


def _warn_of_change(first: _Header, later: _Header, name: str, warn: WarnOnce) -> None:
    if (later.rate, later.frequency) != (first.rate, first.frequency):
        warn("%s changes its rate or centre on the way; the first are used throughout", name)


def _read_header(fixed: bytes, file: BinaryIO, name: str) -> _Header:
    """`fixed` has just been read from `file`, where the tags come next."""
    start, size, item_bytes = (_number(fixed, key) or 0 for key in ("strt", "bytes", "size"))
    if not is_meta(fixed) or not 0 <= start - HEADER_BYTES <= _MOST_TAG_BYTES or not size >= 0:
        raise ValueError(f"{name} has a damaged header of GNU Radio's File Meta Sink")
    if (part := _PARTS.get(int(_number(fixed, "type") or 0))) is None:
        raise ValueError(f"{name} holds a type other than byte, short, int, float or double")
    kind, bits = part
    # GRC has no complex integers, so people record them as vectors of two.
    is_complex = bool(_number(fixed, "cplx")) or item_bytes == 2 * bits // 8
    rate = _number(fixed, "rx_rate") or 0
    frequency = _number(file.read(int(start) - HEADER_BYTES), "rx_freq")
    return _Header(
        rate if rate > 0 else None, frequency, Datatype(kind, bits, is_complex), int(size)
    )


def _number(dictionary: bytes, key: str) -> float | None:
    """The finite number or truth value that follows a key, or None."""
    _, found, rest = dictionary.partition(struct.pack(">BH", _PMT_SYMBOL, len(key)) + key.encode())
    tag, layout = rest[:1], _PMT_NUMBERS.get(rest[:1])
    if not found or layout is None or len(rest) <= struct.calcsize(layout):
        return _PMT_BOOLEANS.get(tag)
    [value] = struct.unpack_from(layout, rest, 1)
    return value if math.isfinite(value) else None
