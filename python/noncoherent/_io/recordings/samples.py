"""Samples as bytes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._base import Samples, log
from ..._native import from_shorts, to_shorts

# The usual extensions of raw files, and their names in SigMF.
RAW_NAMES = {
    **dict.fromkeys(["cf32", "fc32", "f32", "cfile", "complex"], "cf32_le"),
    **dict.fromkeys(["cf64", "fc64"], "cf64_le"),
    **dict.fromkeys(["cs32", "s32"], "ci32_le"),
    **dict.fromkeys(["cs16", "sc16", "ci16", "s16", "c16", "complex32s"], "ci16_le"),
    **dict.fromkeys(["cs8", "sc8", "ci8", "s8", "c8", "complex16s"], "ci8"),
    **dict.fromkeys(["cu8", "uc8", "u8", "complex16u"], "cu8"),
}

_DATATYPE = re.compile(
    r"(?P<field>[cr])(?P<kind>f(?=32|64)|[iu](?!64))(?P<bits>8|16|32|64)(_(?P<order>le|be))?"
)
_BLOCK_BYTES = 1 << 20
# Enough bursts to share out among threads.
_LONGEST_CHUNK = 1 << 17


@dataclass(frozen=True)
class Datatype:
    """Integers span -1 to 1. `kind` is f, i or u."""

    kind: str
    bits: int
    is_complex: bool = True
    is_big_endian: bool = False
    # Set only for an integer that leaves its upper bits unused.
    used_bits: int | None = None

    @classmethod
    def named(cls, name: str) -> "Datatype":
        found = _DATATYPE.fullmatch(RAW_NAMES.get(name.lower(), name.lower()))
        if not found:
            raise ValueError(
                f"unknown sample format {name[:40]!r}; choose cf32, cs16, cs8, cu8, "
                "or a SigMF datatype such as ci16_be"
            )
        return cls(found["kind"], int(found["bits"]), found["field"] == "c", found["order"] == "be")

    @property
    def name(self) -> str:
        order = "" if self.bits == 8 else "_be" if self.is_big_endian else "_le"
        return f"{'c' if self.is_complex else 'r'}{self.kind}{self.bits}{order}"

    @property
    def size(self) -> int:
        """Bytes in a sample."""
        return self.bits // 8 * (2 if self.is_complex else 1)

    @property
    def full_scale(self) -> float | None:
        return None if self.kind == "f" else 1 - self._step()

    def decode(self, data: bytes | memoryview, channels: int) -> Samples:
        if self.bits == 24:  # as the upper three bytes of four
            padded = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), [(0, 0), (1, 0)])
            return Datatype(self.kind, 32, self.is_complex).decode(padded.tobytes(), channels)
        parts = self._to_floats(np.frombuffer(data, self._dtype()))
        samples = parts.view(np.complex64) if self.is_complex else parts.astype(np.complex64)
        return np.ascontiguousarray(samples.reshape(-1, channels).T)

    def _to_floats(self, values: NDArray[Any]) -> NDArray[np.float32]:
        if self._is_shorts():
            return from_shorts(values)
        if self.kind != "f":
            exact = np.float32 if self.bits <= 16 else np.float64
            values = np.subtract(values, self._zero(), dtype=exact)
            values *= self._step()
        with np.errstate(over="ignore", invalid="ignore"):
            return values.astype(np.float32, copy=not values.flags.writeable)

    def _is_shorts(self) -> bool:
        return self._dtype() == "<i2" and not self.used_bits

    def encode(self, samples: Samples) -> memoryview:
        parts = np.ascontiguousarray(samples.T, np.complex64).view(np.float32)
        return self._from_floats(parts.ravel()).view(np.uint8).data

    def _from_floats(self, parts: NDArray[np.float32]) -> NDArray[Any]:
        if self.kind == "f":
            return parts.astype(self._dtype(), copy=False)
        if self._is_shorts():
            return to_shorts(parts)
        limits = np.iinfo(self._dtype())
        levels = np.round(parts.astype(float) / self._step() + self._zero())
        return levels.clip(limits.min, limits.max).astype(self._dtype())

    def _dtype(self) -> str:
        return f"{'>' if self.is_big_endian else '<'}{self.kind}{self.bits // 8}"

    def _step(self) -> float:
        return 2.0 ** (1 - (self.used_bits or self.bits))

    def _zero(self) -> float:
        return 2.0 ** (self.bits - 1) if self.kind == "u" else 0.0


def read_blocks(file: IO[bytes], limit: int | None = None) -> Iterator[bytes]:
    """To the end of the file, or for `limit` bytes. A pipe's bytes come as soon as it has any."""
    read = getattr(file, "read1", file.read)
    while limit != 0 and (block := read(min(_BLOCK_BYTES, limit or _BLOCK_BYTES))):
        limit = limit and limit - len(block)
        yield block


def decode(
    blocks: Iterable[bytes], datatype: Datatype, channels: int, name: str
) -> Iterator[Samples]:
    frame = datatype.size * channels
    rest = b""
    for block in blocks:
        data = rest + block
        whole = len(data) - len(data) % frame
        rest = data[whole:]
        frames, step = memoryview(data)[:whole], _LONGEST_CHUNK * frame
        for start in range(0, whole, step):
            yield datatype.decode(frames[start : start + step], channels)
    if rest:
        log.warning("%s ends in mid-sample; its last %d bytes are left out", name, len(rest))
