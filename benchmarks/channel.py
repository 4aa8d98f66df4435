"""A channel in NumPy that shares no code with the module's own, to judge links by."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from fading_paths import Paths

Samples = NDArray[np.complex64]
_Exact = NDArray[np.complex128]

_QUIET_SYMBOLS = (100, 300)
_RAMP_SYMBOLS = 6


@dataclass(frozen=True)
class Channel:
    """Each burst gets its own delay and phase, and its own draw of every `max_` setting.

    Rates are per symbol. A `background` is the only noise and DC; the signal is scaled to it.

    An `echo` of this amplitude, Rayleigh paths of this RMS `delay_spread`, and one of the
    `responses`, which have 8 taps per symbol, all keep the burst's energy. `tones_db` and
    `collision`, which is noise 20 dB above the signal over this share of the burst, count from the
    signal's power. A collision and a gain step lie after the `training_symbols`. `settling` is an
    offset at the burst's start that decays in 500 symbols. `doppler` is of flat Rayleigh fading. A
    neighbour of our own symbol rate and pulse, `neighbour_db` above us, lies just outside our band.

    `paths` are drawn for each pair of antennas, and keep the energy only on average. The first
    `missing_symbols` never leave the transmitter, but are charged. Its `leak` and `image` are
    amplitudes against the signal's, and are not.
    """

    dc_db: float = 20
    max_cfo: float = 0
    max_ppm: float = 50
    dc_step_interval: float = 0
    dc_drift: float = 0
    cfo_drift: float = 0
    phase_noise: float = 0
    background: Samples | None = None
    echo: float = 0
    echo_delays: tuple[float, float] = (0.5, 8)
    delay_spread: float = 0
    responses: Samples | None = None
    tones_db: tuple[float, ...] = ()
    gain_step_db: float = 0
    mirror: bool = False
    settling: float = 0
    collision: float = 0
    doppler: float = 0
    neighbour_db: float | None = None
    training_symbols: int = 170
    paths: Paths | None = None
    rx_antennas: int = 1
    missing_symbols: int = 0
    leak: float = 0
    image: float = 0

    def carry(
        self, burst: Samples, sps: int, bits: int, ebn0_db: float, rng: np.random.Generator
    ) -> Samples:
        """Return the burst between stretches of quiet. All its energy is charged to `bits`."""
        energy = float(np.sum(np.abs(burst) ** 2))
        noise_var = energy / bits / 10 ** (ebn0_db / 10)
        delay = rng.uniform(*_QUIET_SYMBOLS) * sps
        ppm = rng.uniform(-self.max_ppm, self.max_ppm)
        rows = np.atleast_2d(burst).copy()
        if self.leak or self.image:
            leak, image = [self.leak, self.image] * np.exp(2j * np.pi * rng.random(2))
            rows = (rows + leak + image * rows.conj()).astype(np.complex64)
        if self.missing_symbols:
            rows[:, : (_RAMP_SYMBOLS + self.missing_symbols) * sps] = 0
        length = rows.shape[1] + 2 * _QUIET_SYMBOLS[1] * sps
        sent, time = [resample(row, delay, ppm, length) for row in rows], np.arange(length) / sps
        heard = [self._propagated(sent, sps, rng) for _ in range(self.rx_antennas)]
        carrier = self._carrier(time, rng)
        level, span = np.sqrt(energy / rows.shape[1]), (int(delay), int(delay) + rows.shape[1])
        faded = [self._faded(one * carrier, time - delay / sps, rng) for one in heard]
        received = [self._received(one, sps, span, level, noise_var, rng) for one in faded]
        return received[0] if self.rx_antennas == 1 else np.array(received)

    def _propagated(self, sent: list[_Exact], sps: int, rng: np.random.Generator) -> _Exact:
        arriving = [self.paths.apply(row, sps, rng) for row in sent] if self.paths else sent
        return self._dispersed(np.sum(arriving, axis=0), sps, rng)

    def _received(
        self,
        samples: _Exact,
        sps: int,
        span: tuple[int, int],
        level: float,
        noise_var: float,
        rng: np.random.Generator,
    ) -> Samples:
        """With all that one antenna's receiver adds. The burst lies in `span`, at this `level`."""
        time = np.arange(len(samples)) / sps
        if self.background is not None:
            places = rng.integers(len(self.background)) + np.arange(len(samples))
            samples *= np.sqrt(np.var(self.background) / noise_var)
            samples += self.background.take(places, mode="wrap")
        else:
            samples += level * self._dc(time, rng)
            samples += np.sqrt(noise_var) * _gaussian(len(time), rng)
        for tone_db in self.tones_db:
            cycles = rng.random() + rng.uniform(-0.4, 0.4) * time
            samples += level * 10 ** (tone_db / 20) * np.exp(2j * np.pi * cycles)
        if self.neighbour_db is not None:
            samples += level * 10 ** (self.neighbour_db / 20) * _neighbour(len(time), sps, rng)

        payload, end = span[0] + self.training_symbols * sps, span[1]
        if length := round(self.collision * (span[1] - span[0])):
            first = rng.integers(payload, end - length)
            samples[first : first + length] += 10 * level * _gaussian(length, rng)
        if self.gain_step_db:
            samples[rng.integers(payload, end) :] *= 10 ** (self.gain_step_db / 20)
        return (1j * samples.conj() if self.mirror else samples).astype(np.complex64)

    def _paths(self, rng: np.random.Generator) -> tuple[NDArray[Any], NDArray[Any]] | None:
        """Their delays in symbols, and their gains."""
        if self.echo:
            echo = self.echo * np.exp(2j * np.pi * rng.random())
            return np.array([0, rng.uniform(*self.echo_delays)]), np.array([1, echo])
        if self.delay_spread:
            delays = np.arange(0, 8 * self.delay_spread, 0.25)
            return delays, _gaussian(len(delays), rng) * np.exp(-delays / self.delay_spread / 2)
        if self.responses is not None:
            return np.arange(self.responses.shape[1]) / 8, rng.choice(self.responses)
        return None

    def _dispersed(self, samples: _Exact, sps: int, rng: np.random.Generator) -> _Exact:
        if (paths := self._paths(rng)) is None:
            return samples
        delays, gains = paths
        size = fft.next_fast_len(len(samples))
        frequencies = fft.fftfreq(size, 1 / sps)
        # The delays are evenly spaced, so the response is a polynomial.
        response = np.polyval(gains[::-1], np.exp(-2j * np.pi * frequencies * delays[1]))
        heard = fft.ifft(fft.fft(samples, size) * response)[: len(samples)]
        return heard * np.linalg.norm(samples) / np.linalg.norm(heard)

    def _faded(self, samples: _Exact, age: NDArray[np.float64], rng: np.random.Generator) -> _Exact:
        if self.settling:
            settled = 1 - np.exp(-np.maximum(age, 0) / 500)
            samples = samples * np.exp(2j * np.pi * self.settling * 500 * settled)
        if self.doppler:
            # Gaussian rays from all around give the Jakes spectrum.
            shifts = self.doppler * np.cos(2 * np.pi * rng.random(32))
            coarse = np.arange(age[0], age[-1] + 1, 0.005 / self.doppler)
            gains = np.exp(2j * np.pi * np.outer(coarse, shifts)) @ _gaussian(32, rng) / 32**0.5
            samples = samples * np.interp(age, coarse, gains)
        return samples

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


def _gaussian(count: int, rng: np.random.Generator) -> Samples:
    return np.sqrt(0.5) * rng.normal(size=2 * count).view(complex)


def _neighbour(count: int, sps: int, rng: np.random.Generator) -> _Exact:
    """Its band begins where ours ends, at our widest offset. The samples' own band may cut it."""
    rolloff, widest_offset = 0.35, 0.1
    centre = rng.choice([-1, 1]) * (1 + rolloff + widest_offset)
    edge = np.clip((abs(fft.fftfreq(count, 1 / sps) - centre) - 0.5) / rolloff, -0.5, 0.5)
    return fft.ifft(_gaussian(count, rng) * np.sqrt(count * sps * (1 - np.sin(np.pi * edge)) / 2))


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
