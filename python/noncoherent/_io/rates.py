"""Between a stream's own rate and centre, and the whole samples a symbol of a link."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._base import Samples
from .._native import Mixer, Resampler, largest_sample, scaled_to_peak
from .._text.units import show_quantity

_DEFAULT_SYMBOL_RATE = 500e3
_MOST_SPS = 16
MOST_SAMPLES_A_SYMBOL = 10_000
# The receiver takes a smaller difference for clock error.
_NEGLIGIBLE = 5e-6
# A mean over so many symbols leaves an error 43 dB below the signal.
_DC_MEMORY_SYMBOLS = 20_000


def default_symbol_rate(rate: float) -> float:
    return min(_DEFAULT_SYMBOL_RATE, rate / 2)


class RateChange:
    """`sps` is the link's: the stream's own where that is whole, or else 2."""

    def __init__(self, rate: float, symbol_rate: float) -> None:
        ratio = rate / symbol_rate
        if not 2 * (1 - _NEGLIGIBLE) <= ratio <= MOST_SAMPLES_A_SYMBOL:
            raise ValueError(
                f"{show_quantity(rate, 'S/s')} is {ratio:.4g} samples a symbol at "
                f"{show_quantity(symbol_rate, 'Bd')}, "
                f"and 2 to {MOST_SAMPLES_A_SYMBOL} are needed; "
                "change --rate, or --symbol-rate at both ends"
            )
        whole = round(ratio)
        self._is_direct = whole <= _MOST_SPS and abs(ratio / whole - 1) < _NEGLIGIBLE
        self.sps = whole if self._is_direct else 2
        self._ratio, self._rate = ratio, rate
        self._step = ratio / self.sps
        self._interpolators: dict[int, Resampler] = {}

    def to_stream(self, burst: Samples, peak: float) -> Samples:
        """A link's burst at the stream's rate, scaled so that its largest I or Q is `peak`."""
        burst = np.atleast_2d(burst)
        if not self._is_direct:
            burst = np.array([self._interpolate(channel, row) for channel, row in enumerate(burst)])
        return np.atleast_2d(scaled_to_peak(burst, peak))

    def _interpolate(self, channel: int, samples: Samples) -> Samples:
        if channel not in self._interpolators:
            self._interpolators[channel] = Resampler(1 / self._step)
        resampler = self._interpolators[channel]
        return resampler.process(np.pad(samples, (0, 2 * resampler.delay)), 1 / self._step)

    def to_link(self, chunks: Iterable[Samples], channels: int, tune: float) -> Iterator[Samples]:
        """The stream at the link's rate, with the signal that lay at `tune` Hz in the centre."""
        chunks = self.centred(chunks, channels, tune)
        return chunks if self._is_direct else self._decimated(chunks, channels)

    def centred(self, chunks: Iterable[Samples], channels: int, tune: float) -> Iterator[Samples]:
        """The same at the stream's own rate."""
        if abs(tune) > self._rate / 2:
            half = show_quantity(self._rate / 2, "Hz")
            raise ValueError(
                f"the signal must lie within {half} of the centre, not {show_quantity(tune, 'Hz')}"
            )
        return self._tuned(chunks, channels, tune) if tune else iter(chunks)

    def _tuned(self, chunks: Iterable[Samples], channels: int, tune: float) -> Iterator[Samples]:
        """Tuning would turn DC into a tone, so its running mean comes off first."""
        mixers = [Mixer(-tune / self._rate) for _ in range(channels)]
        dc, remembered = np.zeros((channels, 1), np.complex64), 0.0
        for chunk in filter(np.size, chunks):
            chunk = np.where(np.abs(chunk) < largest_sample, chunk, dc)
            remembered = min(remembered, _DC_MEMORY_SYMBOLS * self._ratio) + chunk.shape[1]
            dc += (chunk.mean(axis=1, keepdims=True) - dc) * (chunk.shape[1] / remembered)
            yield np.array(
                [mixer.process(row) for mixer, row in zip(mixers, chunk - dc, strict=True)]
            )

    def _decimated(self, chunks: Iterable[Samples], channels: int) -> Iterator[Samples]:
        resamplers = [Resampler(self._step) for _ in range(channels)]

        def decimate(chunk: Samples) -> Samples:
            return np.array(
                [r.process(row, self._step) for r, row in zip(resamplers, chunk, strict=True)]
            )

        last = np.zeros((channels, 1), np.complex64)
        for chunk in filter(np.size, chunks):
            yield decimate(chunk)
            last = chunk[:, -1:]
        yield decimate(last.repeat(2 * resamplers[0].delay, axis=1))
