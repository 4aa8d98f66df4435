"""SDRangel's .sdriq files: a header of 32 bytes, and then I and Q."""

import struct
import zlib
from typing import BinaryIO

from ..._base import log
from ..streams import Source
from .samples import Datatype, decode, read_blocks

# Rate, centre, time, bits of a sample, padding, and the CRC of all those.
_HEADER = struct.Struct("<IQQIII")
_DATATYPES = {16: Datatype("i", 16), 24: Datatype("i", 32, used_bits=24)}


def is_sdriq(start: bytes) -> bool:
    header = start[: _HEADER.size]
    if len(header) < _HEADER.size:
        return False
    *_, bits, _, check = _HEADER.unpack(header)
    return bits in _DATATYPES and check == zlib.crc32(header[:-4])


def read(file: BinaryIO, name: str) -> Source:
    header = file.read(_HEADER.size)
    rate, centre, _, bits, _, _ = _HEADER.unpack(header.ljust(_HEADER.size, b"\0"))
    if len(header) < _HEADER.size or bits not in _DATATYPES:
        raise ValueError(
            f"{name} has no header of SDRangel's; to read it without one, give --format cs16, "
            "or cs32 if it has 24-bit samples"
        )
    if not is_sdriq(header):
        log.warning("the header of %s fails its check, so its rate may be wrong", name)
    datatype = _DATATYPES[bits]
    chunks = decode(read_blocks(file), datatype, 1, name)
    return Source(name, chunks, 1, rate or None, centre or None, full_scale=datatype.full_scale)
