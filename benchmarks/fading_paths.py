"""Paths that each fade by themselves, in NumPy, for the benchmarks' channel."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import fft, interpolate

_RAYS = 64


@dataclass(frozen=True)
class Paths:
    """Rayleigh paths of mean power 1 together. Times are in symbols.

    `doppler` is the edge of a Jakes spectrum, or twice the RMS width of a Gaussian one. With
    "steady", each path has its mean power and one shift, which is drawn from the Jakes spectrum.
    """

    delays: tuple[float, ...] = (0,)
    powers: tuple[float, ...] = (1,)
    doppler: float = 0
    spectrum: Literal["jakes", "gaussian", "steady"] = "jakes"

    @classmethod
    def exponential(cls, delay_spread: float, doppler: float = 0) -> "Paths":
        delays = np.arange(0, 8 * delay_spread, 0.5)
        return cls(tuple(delays), tuple(np.exp(-delays / delay_spread)), doppler)

    def apply(self, samples: NDArray[Any], sps: int, rng: np.random.Generator) -> NDArray[Any]:
        size, time = fft.next_fast_len(len(samples)), np.arange(len(samples)) / sps
        spectrum, frequencies = fft.fft(samples, size), fft.fftfreq(size, 1 / sps)
        heard = np.zeros(len(samples), complex)
        for delay, power in zip(self.delays, self.powers, strict=True):
            delayed = fft.ifft(spectrum * np.exp(-2j * np.pi * frequencies * delay))
            heard += (
                np.sqrt(power / sum(self.powers)) * self._gains(time, rng) * delayed[: len(time)]
            )
        return heard

    def _gains(self, time: NDArray[Any], rng: np.random.Generator) -> Any:
        shifts = self.doppler * np.cos(2 * np.pi * rng.random(_RAYS))
        if self.spectrum == "steady":
            return np.exp(2j * np.pi * (rng.random() + shifts[0] * time))
        if self.spectrum == "gaussian":
            shifts = rng.normal(0, self.doppler / 2, _RAYS)
        rays = rng.normal(size=2 * _RAYS).view(complex) / np.sqrt(2 * _RAYS)
        if not self.doppler:
            return rays.sum()
        coarse = np.linspace(0, time[-1], 4 + int(20 * self.doppler * time[-1]))
        gains = np.exp(2j * np.pi * np.outer(coarse, shifts)) @ rays
        return interpolate.CubicSpline(coarse, gains)(time)


# 1 microsecond and 100 km/h, at 500 kBd and 915 MHz.
VEHICLE = Paths.exponential(0.5, 1.7e-4)
WALKING = Paths.exponential(0.5, 2e-5)
# Watterson's model: 2 ms and 1 Hz, at 1250 Bd.
SHORT_WAVE = Paths((0, 2.5), (1, 1), 8e-4, "gaussian")
