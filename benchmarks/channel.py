"""A channel in NumPy that shares no code with the module's own, to judge links by."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

Samples = NDArray[np.complex64]

_QUIET_SYMBOLS = (100, 300)


@dataclass(frozen=True)
class Channel:
    """Each burst gets its own delay and phase, and its own draw of every `max_` setting.

    Rates are per symbol. A `background` is the only noise and DC; the signal is scaled to it.
    """

    dc_db: float = 20
    max_cfo: float = 0
    max_ppm: float = 50
    dc_step_interval: float = 0
    dc_drift: float = 0
    cfo_drift: float = 0
    phase_noise: float = 0
    background: Samples | None = None

    def carry(
        self, burst: Samples, sps: int, bits: int, ebn0_db: float, rng: np.random.Generator
    ) -> Samples:
        """Return the burst between stretches of quiet. All its energy is charged to `bits`."""
        energy = float(np.sum(np.abs(burst) ** 2))
        noise_var = energy / bits / 10 ** (ebn0_db / 10)
        delay = rng.uniform(*_QUIET_SYMBOLS) * sps
        ppm = rng.uniform(-self.max_ppm, self.max_ppm)
        samples = resample(burst, delay, ppm, len(burst) + 2 * _QUIET_SYMBOLS[1] * sps)
        time = np.arange(len(samples)) / sps
        samples *= self._carrier(time, rng)

        if self.background is not None:
            places = rng.integers(len(self.background)) + np.arange(len(samples))
            samples *= np.sqrt(np.var(self.background) / noise_var)
            samples += self.background.take(places, mode="wrap")
        else:
            samples += np.sqrt(energy / len(burst)) * self._dc(time, rng)
            samples += np.sqrt(noise_var / 2) * rng.normal(size=2 * len(time)).view(complex)
        return samples.astype(np.complex64)

    def _carrier(self, time: NDArray[np.float64], rng: np.random.Generator) -> Samples:
        cfo = rng.uniform(-self.max_cfo, self.max_cfo)
        phase = 2 * np.pi * (rng.random() + cfo * time + self.cfo_drift * time**2 / 2)
        if self.phase_noise:
            phase += np.cumsum(rng.normal(0, self.phase_noise * np.sqrt(time[1]), len(time)))
        return np.exp(1j * phase)

    def _dc(self, time: NDArray[np.float64], rng: np.random.Generator) -> Samples:
        chance = time[1] / self.dc_step_interval if self.dc_step_interval else 0
        steps_so_far = np.cumsum(rng.random(len(time)) < chance)
        cycles = rng.random(steps_so_far[-1] + 1)[steps_so_far] + self.dc_drift * time
        return 10 ** (self.dc_db / 20) * np.exp(2j * np.pi * cycles)


def resample(samples: Samples, delay: float, ppm: float, length: int) -> NDArray[np.complex128]:
    """Band-limited interpolation by the chirp z-transform: exact, but for the signal's ends."""
    size = 2 * fft.next_fast_len(length // 2 + 64)
    spectrum = fft.fftshift(fft.fft(samples.astype(complex), size))
    step = 1 / (1 + ppm * 1e-6)
    bins = np.arange(size)
    spectrum *= np.exp(-2j * np.pi * bins * delay / size)
    summed = signal.czt(spectrum, length, np.exp(2j * np.pi * step / size))
    times = np.arange(length) * step - delay
    return summed * np.exp(-1j * np.pi * times) / size


def packet_loss(
    transmit: Callable[[bytes], Samples],
    receive: Callable[[Samples], list[bytes]],
    channel: Channel,
    ebn0_db: float,
    packets: int,
    size: int = 256,
    sps: int = 2,
) -> float:
    """The share of `packets` random payloads that do not arrive, alone and whole. Seeded."""
    rng = np.random.default_rng(1)
    lost = 0
    for _ in range(packets):
        payload = rng.bytes(size)
        lost += receive(channel.carry(transmit(payload), sps, 8 * size, ebn0_db, rng)) != [payload]
    return lost / packets
