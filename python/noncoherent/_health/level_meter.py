"""What the samples show without a receiver: level, clipping, noise, DC and spurs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import Samples, whole_rows
from .._io.radios.events import is_clipped, is_garbled
from .._io.radios.tuning import PASSBAND
from .._native import Silences, find_tones, totals_of
from .._text.units import decibels
from .sample_ring import SampleRing

# An excerpt holds several of the longest bursts, within these bounds on its memory.
_EXCERPT_SYMBOLS, _EXCERPT_SAMPLES = 1 << 17, (1 << 19, 3 << 20)
# The power of so many samples of noise is known to 2%, so a rise of a fifth is no chance.
_PIECE_SAMPLES, _LOUDER = 4096, 1.2
# In a longer one, a short burst would hardly raise the power.
_LONGEST_PIECE = 1 << 15
_LIVE_SAMPLES = 1 << 15
# At a time, since NumPy makes several copies of them in double precision.
_TRANSFORMED_SAMPLES = 1 << 16
_TONE_SAMPLES = (512, 1 << 14)
# In symbol rates from the signal's centre: how far a radio's filter is flat, and how far our pulse.
_BESIDE_SIGNAL, _INSIDE_SIGNAL = 0.8, 0.4
# A converter that is not saturated repeats its extreme value only if it has few others.
_PILED_UP_SHARE, _CHANCE_REPEATS, _FEW_LEVELS = 1e-3, 8, 64


@dataclass(frozen=True)
class Levels:
    """In decibels against a full scale of 1."""

    level: float
    # The largest I or Q.
    peak: float
    dc: float
    # As if it filled the whole sample rate, which a filter may keep it from. The second is measured
    # where the signal lies, and so holds that too if it never pauses.
    noise: float
    noise_in_band: float
    # Signal and noise in the loudest millisecond or so, whatever DC does.
    loudest: float
    is_clipped: bool
    # Not numbers, or such as bytes give that are read in the wrong format.
    is_garbled: bool
    # Cycles per sample, and level. The strongest first.
    spurs: list[tuple[float, float]]


class LevelMeter:
    """Keeps the latest and the loudest excerpt of a stream, for a copy and two sums.

    The signal is expected at `centre`, in cycles per sample.
    """

    def __init__(self, sps: float, centre: float, full_scale: float | None) -> None:
        self._length = int(np.clip(_EXCERPT_SYMBOLS * sps, *_EXCERPT_SAMPLES))
        self.sps, self._centre, self._full_scale = sps, centre, full_scale
        self._latest, self._loudest = SampleRing(self._length), SampleRing(self._length)
        self.dc = 0j
        self._piece_count, self._piece_sum, self._piece_energy = 0, 0j, 0.0
        self.most_power = 0.0
        self._has_non_numbers = False
        # When the loudest piece will lie in the middle of the latest excerpt.
        self._keep_at: int | None = None

    @property
    def count(self) -> int:
        return self._latest.count

    def add(self, samples: Samples) -> None:
        for start in range(0, len(samples), _LONGEST_PIECE):
            self._add_piece(samples[start : start + _LONGEST_PIECE])

    def _add_piece(self, samples: Samples) -> None:
        self._latest.add(samples)
        self._weigh(samples)
        if self._keep_at is not None and self.count >= self._keep_at:
            self._loudest.copy(self._latest)
            self._keep_at = None

    def _weigh(self, samples: Samples) -> None:
        total, energy, _ = totals_of(samples)
        self._piece_sum += total
        self._piece_energy += energy
        self._piece_count += len(samples)
        if self._piece_count < _PIECE_SAMPLES:
            return
        if np.isfinite(self._piece_energy):
            self.dc = self._piece_sum / self._piece_count
            power = self._piece_energy / self._piece_count - abs(self.dc) ** 2
            if power > _LOUDER * self.most_power:
                self.most_power, self._keep_at = power, self.count + self._length // 2
        else:
            self._has_non_numbers = True
        self._piece_count, self._piece_sum, self._piece_energy = 0, 0j, 0.0

    def excerpts(self) -> Iterator[Samples]:
        """The loudest, and then the latest if that is another. None before the first sample."""
        return (ring.newest(self._length) for ring in self._rings())

    def _rings(self) -> list[SampleRing]:
        is_apart = self._keep_at is None and self.count > self._length
        rings = [self._loudest, self._latest] if is_apart else [self._latest]
        return [ring for ring in rings if ring.count]

    def since(self, start: int, end: int | None = None) -> Samples:
        """As far as those samples are still held."""
        return self._latest.between(start, self.count if end is None else end)

    def is_clipped_at(self, start: int, length: int) -> bool:
        samples = self._latest.between(start, start + length)
        return len(samples) > 0 and self._is_clipped(samples)

    def live_levels(self) -> Levels | None:
        samples = self._latest.newest(_LIVE_SAMPLES)
        return self._levels(samples) if len(samples) else None

    def loudest_levels(self) -> Levels | None:
        rings = self._rings()
        return self._levels(rings[0].newest(self._length)) if rings else None

    def _levels(self, samples: Samples) -> Levels:
        runs = live_runs(samples, self.sps) or [samples]
        samples = np.concatenate(runs) if len(runs) > 1 else runs[0]
        total, energy, peak = totals_of(samples)
        dc = total / len(samples)
        patches, frequencies = _patches(samples - np.complex64(dc), self.sps)
        distances = np.abs((frequencies - self._centre + 0.5) % 1 - 0.5) * self.sps
        noise, noise_in_band = (
            decibels(_quietest(patches[:, distances <= max(reach, distances.min())]))
            for reach in (_BESIDE_SIGNAL, _INSIDE_SIGNAL)
        )
        return Levels(
            level=decibels(energy / len(samples)),
            peak=decibels(peak**2),
            dc=decibels(abs(dc) ** 2),
            noise=noise,
            noise_in_band=noise_in_band,
            loudest=decibels(_loudest_power(samples)),
            is_clipped=self._is_clipped(samples),
            is_garbled=self._has_non_numbers or is_garbled(samples, self._full_scale or 1),
            spurs=_spurs(max(runs, key=len)),
        )

    def _is_clipped(self, samples: Samples) -> bool:
        is_at_full_scale = bool(self._full_scale and is_clipped(samples, self._full_scale))
        return is_at_full_scale or _is_piled_up(np.abs(samples.view(np.float32)))


def live_runs(samples: Samples, sps: float) -> list[Samples]:
    """What lies between silences, which say nothing of noise, DC or spurs."""
    silences = Silences.at(sps)
    found = silences.find(samples)
    starts = [0, *(end for _, end, _ in found)]
    ends = [*(start - silences.least for start, _, _ in found), len(samples)]
    return [samples[start:end] for start, end in zip(starts, ends, strict=True) if end > start]


def spectra(samples: Samples, bins: int) -> NDArray[np.float32]:
    """A row for each `bins` samples, from the lowest frequency up. Its mean is their power."""
    window = np.hanning(bins + 1)[:-1]
    window /= np.linalg.norm(window)
    rows = whole_rows(samples, bins)
    powers, step = np.empty(rows.shape, np.float32), max(_TRANSFORMED_SAMPLES // bins, 1)
    for first in range(0, len(rows), step):
        spectrum = np.fft.fft(rows[first : first + step] * window)
        powers[first : first + step] = np.fft.fftshift(np.abs(spectrum) ** 2, axes=1)
    return powers


def flat_part(powers: NDArray[Any]) -> NDArray[Any]:
    edge = round(powers.shape[-1] * (0.5 - PASSBAND))
    return powers[..., edge:-edge]


def _patches(samples: Samples, sps: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Mean powers by time and frequency, and the frequency of each column in cycles per sample."""
    patch_rows, patch_bins, columns_a_symbol_rate = 16, 8, 10
    columns = min(round(columns_a_symbol_rate * sps), len(samples) // (patch_rows * patch_bins))
    if columns < columns_a_symbol_rate:
        return np.mean(np.abs(samples, dtype=float) ** 2).reshape(1, 1), np.zeros(1)
    powers = spectra(samples, columns * patch_bins)
    powers = powers[: len(powers) // patch_rows * patch_rows]
    patches = powers.reshape(-1, patch_rows, columns, patch_bins).mean(axis=(1, 3), dtype=float)
    return flat_part(patches), flat_part((np.arange(columns) + 0.5) / columns - 0.5)


def _quietest(patches: NDArray[np.float64]) -> float:
    """Patches of noise alone spread by 12%, so nearly all lie within twice the lowest twentieth."""
    return float(patches[patches <= 2 * np.quantile(patches, 0.05)].mean())


def _loudest_power(samples: Samples) -> float:
    lag, window = 2, 512
    rows = whole_rows(np.abs(samples[lag:] - samples[:-lag]), window)
    # The median of an exponential distribution is ln 2 of its mean.
    return float(np.median(rows, axis=1).max()) ** 2 / 2 / np.log(2) if rows.size else 0


def _spurs(samples: Samples) -> list[tuple[float, float]]:
    fewest, most = _TONE_SAMPLES
    if len(samples) < fewest:
        return []
    count = min(1 << len(samples).bit_length() - 1, most)
    return [(cycles, decibels(power)) for cycles, power in find_tones(samples[-count:])]


def _is_piled_up(parts: NDArray[np.float32]) -> bool:
    """A converter may have fewer bits than its samples' format, but its limit shows in them."""
    at_limit = np.count_nonzero(parts == parts.max())
    is_repeated = at_limit > max(_PILED_UP_SHARE * parts.size, _CHANCE_REPEATS)
    return is_repeated and len(np.unique(parts)) > _FEW_LEVELS
