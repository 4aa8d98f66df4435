"""Between a stream's own rate and centre, and the whole samples per symbol of a link."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._base import Samples
from .._native import (
    Link,
    Mixer,
    Resampler,
    Silences,
    largest_sample,
    most_link_sps,
    scaled_to_peak,
    totals_of,
)
from .._text.limits import LIMITS
from .._text.units import show_quantity

_DEFAULT_SYMBOL_RATE = 500e3
_, _MOST_SPS = LIMITS["sps"]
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
        if not 2 * (1 - _NEGLIGIBLE) <= ratio <= most_link_sps:
            raise ValueError(
                f"{show_quantity(rate, 'S/s')} is {ratio:.4g} samples a symbol at "
                f"{show_quantity(symbol_rate, 'Bd')}, "
                f"and 2 to {most_link_sps:g} are needed; "
                "change --rate, or --symbol-rate at both ends"
            )
        whole = round(ratio)
        self.is_direct = whole <= _MOST_SPS and abs(ratio / whole - 1) < _NEGLIGIBLE
        self.sps = whole if self.is_direct else 2
        self._ratio, self._rate = ratio, rate
        # Samples of the stream for each of the link.
        self.step = 1 if self.is_direct else ratio / self.sps
        self._interpolators: dict[int, Resampler] = {}

    def to_stream(self, burst: Samples, peak: float) -> Samples:
        """A link's burst at the stream's rate, scaled so that its largest I or Q is `peak`."""
        burst = self.resampled(burst)
        return scaled_to_peak(burst, peak).reshape(burst.shape)

    def resampled(self, burst: Samples) -> Samples:
        """The same at its own level."""
        rows = np.atleast_2d(burst)
        if self.is_direct:
            return rows
        return np.array([self._interpolate(channel, row) for channel, row in enumerate(rows)])

    def lead_in(self, link: Link, seconds: float) -> Samples:
        """Filler for the start of a transmission, at the stream's rate and a burst's level."""
        length = round(seconds * self._rate / self.step)
        samples = np.atleast_2d(link._lead_in(length))
        # A resampler pads with silence, in which a switch might fall back.
        return self.resampled(samples)[:, : round(length * self.step)].copy() if length else samples

    def _interpolate(self, channel: int, samples: Samples) -> Samples:
        if channel not in self._interpolators:
            self._interpolators[channel] = Resampler(1 / self.step)
        resampler = self._interpolators[channel]
        return resampler.process(np.pad(samples, (0, 2 * resampler.delay)), 1 / self.step)

    def to_link(self, chunks: Iterable[Samples], channels: int, tune: float) -> Iterator[Samples]:
        """The stream at the link's rate, with the signal that lay at `tune` Hz in the centre."""
        chunks = self.centred(chunks, channels, tune)
        return chunks if self.is_direct else self._decimated(chunks, channels)

    def centred(self, chunks: Iterable[Samples], channels: int, tune: float) -> Iterator[Samples]:
        """The same at the stream's own rate."""
        tuned = self.tuner(channels, tune)
        return map(tuned, filter(np.size, chunks)) if tune else iter(chunks)

    def tuner(self, channels: int, tune: float) -> Callable[[Samples], Samples]:
        """It does that to one piece after another, none of them empty."""
        if abs(tune) > self._rate / 2:
            half = show_quantity(self._rate / 2, "Hz")
            raise ValueError(
                f"the signal must lie within {half} of the centre, not {show_quantity(tune, 'Hz')}"
            )
        tuners = [_Tuner(tune / self._rate, self._ratio) for _ in range(channels)]
        return lambda chunk: _stacked(list(map(_Tuner.process, tuners, chunk))) if tune else chunk

    def _decimated(self, chunks: Iterable[Samples], channels: int) -> Iterator[Samples]:
        decimators = [_Decimator(self.step) for _ in range(channels)]

        def decimate(chunk: Samples) -> Samples:
            return _stacked(list(map(_Decimator.process, decimators, chunk)))

        last = np.zeros((channels, 1), np.complex64)
        for chunk in filter(np.size, chunks):
            yield decimate(chunk)
            last = chunk[:, -1:]
        yield decimate(last.repeat(2 * decimators[0].delay, axis=1))


class _Tuner:
    """Tuning would turn DC into a tone, so its running mean comes off first. Silence becomes 0."""

    def __init__(self, cycles_per_sample: float, sps: float) -> None:
        self._mixer, self._silences = Mixer(-cycles_per_sample), Silences.at(sps)
        self._dc, self._remembered, self._memory = 0j, 0.0, _DC_MEMORY_SYMBOLS * sps

    def process(self, samples: Samples) -> Samples:
        samples, total = _finite_and_summed(samples, self._dc)
        silences, live = self._silences.find(samples), len(samples)
        for start, end, value in silences:
            total, live = total - (end - start) * value, live - (end - start)
        if live:
            self._remembered = min(self._remembered, self._memory) + live
            self._dc += (total - live * self._dc) / self._remembered
        mixed = self._mixer.process(samples, self._dc)
        for start, end, _ in silences:
            mixed[start:end] = 0
        return mixed


class _Decimator:
    """The filter would make a tone of silence, and blur its edges. So silence goes round it."""

    def __init__(self, step: float) -> None:
        self._step, self._resampler = step, Resampler(step)
        self.delay = self._resampler.delay
        # So a silence is known just as its start comes out of the filter. Its end comes out later.
        self._silences = Silences(self.delay)
        self._still_inside: list[tuple[int, int, complex]] = []

    def process(self, samples: Samples) -> Samples:
        made, count = self._resampler.process(samples, self._step), len(samples)
        late = self.delay * 3 // 2  # the rest covers the ringing of the edge
        found = [(start, end + late, value) for start, end, value in self._silences.find(samples)]
        silences = self._still_inside + found
        for start, end, value in silences:
            made[start * len(made) // count : end * len(made) // count] = value
        self._still_inside = [(0, end - count, v) for _, end, v in silences if end > count][-1:]
        return made


def _finite_and_summed(samples: Samples, dc: complex) -> tuple[Samples, complex]:
    """What is no number becomes the mean. A zero in its place would be a spike once DC is off."""
    total, energy, _ = totals_of(samples)
    if energy < largest_sample**2:
        return samples, total
    is_number = np.abs(samples) < largest_sample
    mean = complex(samples[is_number].mean(dtype=complex)) if is_number.any() else dc
    return np.where(is_number, samples, np.complex64(mean)), mean * len(samples)


def _stacked(rows: list[Samples]) -> Samples:
    return rows[0][None] if len(rows) == 1 else np.array(rows)
