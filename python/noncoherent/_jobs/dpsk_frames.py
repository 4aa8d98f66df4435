"""Another transmitter's DPSK frames, from a radio or a recording."""

import statistics
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base import Samples, log
from .._io.ports import Port
from .._io.streams import Source
from .._native import Ax25Deframer, Dpsk, DpskStream, most_dpsk_sps
from .._protocol.timeout import Timeout

_LINE_BYTES = 32
# In symbols, for plain bits when no window is asked for.
_DEFAULT_WINDOW = 16
# Sightings that are kept, some 28 symbols apart or more: enough for the longest frame.
_SIGHTINGS_KEPT = 1024
# At a time, so that a long recording gives its frames as it goes.
_SLICE_SYMBOLS = 4096


@dataclass(frozen=True)
class Signal:
    """What the user says of it. Without a `window`, AX.25 is detected coherently."""

    baud: float
    framing: str = "ax25"
    order: int = 2
    window: int | None = None
    repair: bool = False

    def __post_init__(self) -> None:
        if self.order != 2 and self.framing != "none":
            raise ValueError(
                f"AX.25 is sent with order 2; give --framing none for order {self.order}"
            )
        if self.repair and self.framing == "none":
            raise ValueError("--framing none has no check to repair by; leave out --repair")


class Sighting(NamedTuple):
    """A clear signal, from one of the stream's symbols on."""

    symbol: int
    seconds: float
    carrier_hz: float
    baud: float


@dataclass(frozen=True)
class Frame:
    """Without its check bytes or, with no framing, a run of bits. `seconds` is when it ended."""

    payload: bytes
    seconds: float | None = None
    carrier_hz: float | None = None
    baud: float | None = None
    repaired: bool = False


class Decoder:
    def __init__(self, signal: Signal, rate: float, hint: float = 0, is_real: bool = False) -> None:
        if not 2 <= rate / signal.baud <= most_dpsk_sps:
            raise ValueError(
                f"{rate:g} samples a second are {rate / signal.baud:.4g} a symbol, and 2 to "
                f"{most_dpsk_sps:g} are needed; check --baud and --rate"
            )
        modem = Dpsk(signal.order, signal.window or _DEFAULT_WINDOW)
        self._stream = DpskStream(modem, rate, signal.baud, hint, is_real)
        self._deframer = Ax25Deframer(signal.framing == "ax25-g3ruh", signal.repair)
        self._signal, self._slice = signal, int(_SLICE_SYMBOLS * rate / signal.baud)
        self.sightings: deque[Sighting] = deque(maxlen=_SIGHTINGS_KEPT)
        self._level, self._bits_printed = 1, 0
        self._bits: NDArray[np.uint8] = np.zeros(0, np.uint8)

    def frames(self, chunks: Iterable[Samples]) -> Iterator[Frame]:
        """Each chunk is one channel."""
        for chunk in chunks:
            for start in range(0, len(chunk), self._slice):
                yield from self._take(*self._stream.push(chunk[start : start + self._slice]))
        yield from self._take(*self._stream.flush())
        if self._bits.size:
            yield from self._lines(np.zeros(8 * _LINE_BYTES - self._bits.size, np.uint8))

    def carrier_seen(self) -> float | None:
        """In hertz, lately."""
        carriers = [each.carrier_hz for each in self.sightings]
        return statistics.median_low(carriers) if carriers else None

    def _take(
        self,
        bits: NDArray[np.uint8],
        soft: NDArray[np.float32],
        sightings: list[tuple[int, float, float, float]],
    ) -> Iterator[Frame]:
        self.sightings.extend(map(Sighting._make, sightings))
        if self._signal.framing == "none":
            yield from self._lines(bits)
            return
        if self._signal.window and bits.size:
            levels = self._level * np.cumprod(1 - 2 * bits.astype(np.int8))
            soft, self._level = np.maximum(abs(soft), np.finfo("f4").tiny) * levels, levels[-1]
        for payload, last_symbol, is_repaired in self._deframer.push(soft):
            yield self._frame(payload, last_symbol, 8 * len(payload), is_repaired)

    def _lines(self, bits: NDArray[np.uint8]) -> Iterator[Frame]:
        self._bits, line_bits = np.concatenate([self._bits, bits]), 8 * _LINE_BYTES
        bits_a_symbol = self._signal.order.bit_length() - 1
        while self._bits.size >= line_bits:
            line, self._bits = np.split(self._bits, [line_bits])
            self._bits_printed += line_bits
            last_symbol = (self._bits_printed - 1) // bits_a_symbol
            yield self._frame(np.packbits(line).tobytes(), last_symbol, line_bits // bits_a_symbol)

    def _frame(self, payload: bytes, last: int, length: int, is_repaired: bool = False) -> Frame:
        """With the medians of what was seen over its `length` symbols, up to symbol `last`."""
        seen = [each for each in self.sightings if last - length <= each.symbol <= last]
        if not seen:
            return Frame(payload, repaired=is_repaired)
        *_, carrier_hz, baud = np.median(seen, axis=0).tolist()
        seconds = seen[-1].seconds + (last + 1 - seen[-1].symbol) / baud
        return Frame(payload, seconds, carrier_hz, baud, is_repaired)


@contextmanager
def frame_receiver(
    port: Port,
    signal: Signal,
    carrier: float | None,
    time_limit: Timeout | None = None,
) -> Iterator[tuple[Source, Decoder, Iterator[Frame]]]:
    radio, time_limit = port.options, time_limit or Timeout()
    with port.source(1, 1, most_dpsk_sps * signal.baud, time_limit) as source:
        rate, hint = radio.rate_of(source), radio.offset_in(source, carrier)
        if abs(hint) > rate / 2:
            raise ValueError(
                f"the signal must lie within {rate / 2:g} Hz of the centre, not {hint:g} Hz; "
                "leave out --carrier, and a recording's --freq, to have it found"
            )
        decoder = Decoder(signal, rate, hint, not source.is_complex)
        if source.channels > 1:
            log.warning("%s has %d channels; using the first", source.name, source.channels)
        yield source, decoder, decoder.frames(chunk[0] for chunk in source.read(rate, time_limit))
