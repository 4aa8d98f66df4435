"""WAV and RF64 files, read front to back so that pipes work.

libsndfile cannot open KiwiSDR's files, which have many data chunks, and it believes the header of
a recorder that was stopped before it could write the size.
"""

import os
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

from ..._base import log
from ..streams import Source
from .samples import Datatype, decode, read_blocks

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
_LONGEST_HEADER = 1 << 16

# What may follow samples. Anything else there is taken for more samples.
_CHUNKS = {
    b"data",
    b"kiwi",
    b"auxi",
    b"LIST",
    b"JUNK",
    b"junk",
    b"PAD ",
    b"PEAK",
    b"fact",
    b"cue ",
    b"bext",
    b"iXML",
    b"axml",
    b"_PMX",
    b"id3 ",
    b"ID3 ",
    b"smpl",
    b"inst",
    b"acid",
    b"cart",
    b"DISP",
}


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def read(file: BinaryIO, name: str) -> Source:
    _skip(file, len(b"RIFF....WAVE"))
    headers: dict[bytes, bytes] = {}
    while len(head := file.read(8)) == 8 and head[:4] != b"data":
        size = int.from_bytes(head[4:], "little")
        body = file.read(min(size, _LONGEST_HEADER))
        _skip(file, size + size % 2 - len(body))
        if head[:4] in (b"fmt ", b"ds64", b"auxi"):
            headers[head[:4]] = body
    if len(head) < 8 or len(headers.get(b"fmt ", b"")) < 16:
        raise ValueError(f"{name} has no format or no data chunk; it may have been cut short")

    datatype, channels, rate = _format(headers[b"fmt "], name)
    size = int.from_bytes(head[4:], "little")
    if size == _UNKNOWN_SIZE and b"ds64" in headers:
        size = int.from_bytes(headers[b"ds64"][8:16], "little")
    auxi_rate, centre = _rate_and_centre(headers.get(b"auxi") or _auxi_behind(file, size))
    chunks = decode(_sample_bytes(file, size, name), datatype, channels, name)
    return Source(
        name,
        chunks,
        channels,
        # Some recorders put their converter's rate in auxi, so it is only the second choice.
        rate or auxi_rate or None,
        # The frequency that audio was demodulated from is no centre.
        centre if centre and datatype.is_complex else None,
        datatype.is_complex,
        datatype.full_scale,
    )


def _format(chunk: bytes, name: str) -> tuple[Datatype, int, float]:
    """Pairs of the file's channels are I and Q."""
    coding, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(chunk[24:26], "little")
    kinds = {
        (_PCM, 8): "u",
        (_PCM, 16): "i",
        (_PCM, 24): "i",
        (_PCM, 32): "i",
        (_FLOAT, 32): "f",
        (_FLOAT, 64): "f",
    }
    if (coding, bits) not in kinds or channels == 0:
        raise ValueError(
            f"{name} has coding {coding} with {bits} bits and {channels} channels; "
            "convert it to PCM of 8 to 32 bits, or to float"
        )
    is_complex = channels % 2 == 0
    return (
        Datatype(kinds[coding, bits], bits, is_complex),
        channels // 2 if is_complex else channels,
        rate,
    )


def _rate_and_centre(auxi: bytes) -> tuple[float, float]:
    """0 for what it does not say.

    SDR#, HDSDR and SDRuno follow SpectraVue: two time stamps, the centre and the rate. SDR Console
    puts XML there, in UTF-16.
    """
    year = int.from_bytes(auxi[:2], "little")
    if year == 0 or 1900 < year < 2200:
        return int.from_bytes(auxi[36:40], "little"), int.from_bytes(auxi[32:36], "little")
    text = auxi.replace(b"\0", b"")
    fields = dict(re.findall(rb' (SampleRate|RadioCenterFreq)="(\d{1,12})[."]', text))
    return int(fields.get(b"SampleRate", 0)), int(fields.get(b"RadioCenterFreq", 0))


def _auxi_behind(file: BinaryIO, data_size: int) -> bytes:
    """An auxi chunk that follows the samples, which `file` stands at and is left at."""
    if not file.seekable() or data_size > os.fstat(file.fileno()).st_size:
        return b""
    samples_start = file.tell()
    file.seek(data_size + data_size % 2, os.SEEK_CUR)
    while (head := file.read(8))[:4] in _CHUNKS - {b"auxi", b"data"}:
        size = int.from_bytes(head[4:], "little")
        file.seek(size + size % 2, os.SEEK_CUR)
    size = int.from_bytes(head[4:], "little") if head[:4] == b"auxi" else 0
    auxi = file.read(min(size, _LONGEST_HEADER))
    file.seek(samples_start)
    return auxi


def _sample_bytes(file: BinaryIO, size: int, name: str) -> Iterator[bytes]:
    if size == _UNKNOWN_SIZE:
        yield from read_blocks(file)
        return
    while True:
        missing = size
        for block in read_blocks(file, size):
            missing -= len(block)
            yield block
        if missing:
            log.warning("%s is %d bytes shorter than its header says", name, missing)
            return
        padding, head = file.read(size % 2), file.read(8)
        if head and head[:4] not in _CHUNKS:
            log.warning("%s is longer than its header says; reading it to its end", name)
            yield padding + head
            yield from read_blocks(file)
            return
        while len(head) == 8 and head[:4] != b"data":
            size = int.from_bytes(head[4:], "little")
            _skip(file, size + size % 2)
            head = file.read(8)
        if len(head) < 8:
            return
        size = int.from_bytes(head[4:], "little")


def _skip(file: BinaryIO, count: int) -> None:
    for _ in read_blocks(file, count):
        pass
