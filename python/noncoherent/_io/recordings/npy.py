"""NumPy's .npy files. The longer of an array's two axes is time."""

import tokenize
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from ..._base import Samples, log
from ..._native import most_antennas
from ..streams import Source
from .samples import Datatype, decode, read_blocks

# It has no type annotations.
_FORMAT: Any = np.lib.format
_HEADER_READERS = {1: _FORMAT.read_array_header_1_0, 2: _FORMAT.read_array_header_2_0}
_TYPES = {"c8", "c16", "f4", "f8", "i1", "i2", "i4", "u1", "u2", "u4"}
_CHUNK_SAMPLES = 1 << 16


def is_npy(start: bytes) -> bool:
    return start.startswith(_FORMAT.MAGIC_PREFIX)


def read(file: BinaryIO, name: str) -> Source:
    try:
        shape, is_fortran, dtype = _HEADER_READERS[_FORMAT.read_magic(file)[0]](file)
    except (ValueError, KeyError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise ValueError(f"{name} has no header of NumPy's that can be read") from error
    # As it lies in the file, the last axis changes fastest.
    axes = [size for size in (shape[::-1] if is_fortran else shape) if size != 1]
    time, rows = max(axes, default=1), min(axes) if len(axes) == 2 else 1
    has_pairs = dtype.kind != "c" and rows == 2
    if dtype.str[1:] not in _TYPES or len(axes) > 2 or not 0 < rows <= most_antennas or time < 0:
        raise ValueError(
            f"{name} holds {dtype.name} in the shape {shape}; save complex64 in the shape (time,), "
            f"or (antennas, time) with up to {most_antennas}"
        )
    is_complex = dtype.kind == "c"
    kind, bits = "f" if is_complex else dtype.kind, 8 * dtype.itemsize // (1 + is_complex)
    datatype = Datatype(kind, bits, is_complex, dtype.str[0] == ">")
    if rows > 1 and axes[0] == rows:
        chunks = _rows_apart(file, name, datatype, rows, time)
    else:
        chunks = decode(read_blocks(file, time * rows * datatype.size), datatype, rows, name)
    if has_pairs:
        chunks = (chunk[:1] + np.complex64(1j) * chunk[1:] for chunk in chunks)
    channels, full_scale = 1 if has_pairs else rows, datatype.full_scale
    return Source(name, chunks, channels, is_complex=is_complex or has_pairs, full_scale=full_scale)


def _rows_apart(
    file: BinaryIO, name: str, datatype: Datatype, rows: int, time: int
) -> Iterator[Samples]:
    if not file.seekable():
        raise ValueError(
            f"{name} holds one row after another, so it must be a file, and not a pipe"
        )
    start, size = file.tell(), datatype.size
    whole = min(time, (file.seek(0, 2) - start) // size - (rows - 1) * time)
    if whole < time:
        log.warning("%s is cut short; only what all its rows have is read", name)

    def part(row: int, first: int) -> Samples:
        file.seek(start + (row * time + first) * size)
        return datatype.decode(file.read(min(_CHUNK_SAMPLES, whole - first) * size), 1)

    firsts = range(0, whole, _CHUNK_SAMPLES)
    return (np.vstack([part(row, first) for row in range(rows)]) for first in firsts)
