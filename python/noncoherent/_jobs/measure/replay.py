"""The captures that one USRP's measurement has saved, analysed again."""

import itertools
import re
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._base import Samples
from ..._io.rates import RateChange
from ..._io.recordings import Recorder
from ..._io.streams import Source
from ..._native import Link
from .analysis import Quiet, Trial
from .bench import MARGIN_SECONDS
from .sweep import point_of

_GAIN = re.compile(r"tx gain (-?\d+(?:\.\d+)?) dB")
# Twice the longest that a measurement takes, and so holds in memory.
_MOST_SAMPLES = 100_000_000


class Replay:
    """It has the calls of a ``Measurement``, and gives the same figures."""

    def __init__(self, source: Source, size: int | None, default_size: int) -> None:
        fields = source.fields
        names = ["mode"] if "mode" in fields else ["modem", "fec"]
        settings: dict[str, Any] = {name: fields.get(name) for name in names}
        size = size or fields.get("size", default_size)
        if not (
            source.rate
            and source.symbol_rate
            and all(isinstance(value, str) for value in settings.values())
            and isinstance(size, int)
            and 0 < size <= Link.max_payload
            and all(_GAIN.fullmatch(label) for label, _ in source.captures[1:])
            and all(1000 <= count <= _MOST_SAMPLES for _, count in source.captures)
        ):
            raise ValueError(f"the metadata of {source.name} is not as measure saved it")
        self._source, self._rate, self._symbol_rate = source, source.rate, source.symbol_rate
        rates = RateChange(self._rate, self._symbol_rate)
        self.link = Link(**settings, sps=rates.sps, single_antenna="mode" not in settings)
        self._trial, self._size = Trial(self.link, rates, size, 1), size
        self._captures = self._cut()

    def quiet(self, _recorder: Recorder | None) -> Quiet:
        for _, capture in self._captures:
            return Quiet.of(capture, self._rate, self._symbol_rate)
        raise ValueError(f"{self._source.name} ends within its first capture")

    def points(
        self, quiet: Quiet, _packets: int, _recorder: Recorder | None, stop: threading.Event
    ) -> Iterator[dict[str, Any]]:
        for label, captures in itertools.groupby(self._captures, key=lambda pair: pair[0]):
            gain = float(label.split()[2])
            counted = ((capture, self._packets_in(capture)) for _, capture in captures)
            if stop.is_set() or not (point := point_of(self._trial, quiet, gain, counted)):
                return
            yield point

    def _packets_in(self, capture: Samples) -> int:
        signal = capture.shape[1] - 2 * round(MARGIN_SECONDS * self._rate)
        packets = round(signal / self._trial.burst_len)
        # A resampled burst's length may differ by a sample.
        if packets < 1 or abs(signal - packets * self._trial.burst_len) > packets:
            raise ValueError(
                f"the packets in {self._source.name} do not have {self._size} bytes; "
                "give the --size that it was measured with"
            )
        return packets

    def _cut(self) -> Iterator[tuple[str, Samples]]:
        chunks, rest = iter(self._source.chunks), np.zeros((1, 0), np.complex64)
        for label, count in self._source.captures:
            pieces = [rest]
            while sum(piece.shape[1] for piece in pieces) < count:
                if (chunk := next(chunks, None)) is None:
                    return
                pieces.append(chunk[:1])
            capture, rest = np.hsplit(np.hstack(pieces), [count])
            yield label, np.ascontiguousarray(capture)
