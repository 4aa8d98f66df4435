"""Carries samples through the lab's channel."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import Samples
from .._native import FrontEnd, MimoChannel, most_antennas, path_latency
from .._user_code import array_from, returned_by
from ._channel import Channel
from ._own import Own
from ._responses import read_responses

# In cycles per symbol. A random tone stays where the pulse's spectrum is flat.
_WIDEST_TONE = 0.4


@dataclass(frozen=True)
class Air:
    """The channel is drawn anew every `draw_len` samples."""

    channel: Channel
    draw_len: int
    sps: int
    rng: np.random.Generator

    def carry(self, sent: Samples, noise_var: float) -> Samples:
        """From the shape (tx antennas, time) to (rx antennas, time)."""
        channel, rng = self.channel, self.rng
        paths = self._dispersed(self._paths(self._distorted(sent)))
        if channel.has_carrier or channel.dc_moves:
            draws = self._in_draws(paths)
            draws = draws * self._carrier(draws.shape[1], len(sent))
            for antenna in draws if channel.dc_moves else []:
                antenna += self._moving_dc(antenna.shape)
            paths = draws.reshape(len(paths), -1)[:, : sent.shape[1]]
        radio: dict[str, Any] = channel.radio_faults | {"sps": self.sps, "noise_var": noise_var}
        radio["dc"] = 0 if channel.dc_moves else 10 ** (channel.dc / 20)
        if channel.tone > -math.inf:
            drawn = rng.uniform(-_WIDEST_TONE, _WIDEST_TONE)
            radio["tone_freqs"] = drawn if channel.tone_freq == "random" else channel.tone_freq
            radio["tones"] = 10 ** (channel.tone / 20) * _phasors(rng.random(1))
        heard = [FrontEnd(seed=self._seed(), **radio)(antenna) for antenna in paths]
        return heard[0][None] if len(heard) == 1 else np.array(heard)

    def _distorted(self, sent: Samples) -> Samples:
        """Each antenna has a transmitter of its own."""
        channel = self.channel
        sizes = 10 ** (np.array([channel.leak, channel.image]) / 20)
        if not (sizes.any() or channel.saturation):
            return sent
        radiated = []
        for antenna in sent:
            leak, image = sizes * _phasors(self.rng.random(2))
            sender = FrontEnd(sps=self.sps, leak=leak, image=image, saturation=channel.saturation)
            radiated.append(sender(antenna))
        return np.array(radiated)

    def _in_draws(self, samples: Samples) -> Samples:
        """Of the shape (antenna, draw, time). A modem's tail starts one more draw."""
        if rest := -samples.shape[1] % self.draw_len:
            samples = np.pad(samples, ((0, 0), (0, rest)))
        return samples.reshape(len(samples), -1, self.draw_len)

    def _paths(self, sent: Samples) -> Samples:
        channel = self.channel
        if channel.function:
            return self._through(channel.function, sent)
        if channel.fading == "none":
            summed = sent if len(sent) == 1 else sent.sum(axis=0, keepdims=True)
            return (
                summed if channel.rx_antennas == 1 else summed.repeat(channel.rx_antennas, axis=0)
            )
        paths: dict[str, Any] = channel.paths | {
            "sps": self.sps,
            "coherence": self.draw_len // self.sps,
        }
        fading = MimoChannel(len(sent), channel.rx_antennas, seed=self._seed(), **paths)
        if not channel.profile:
            return np.atleast_2d(fading(sent))
        # A bare modem has no timing of its own, so the first path must arrive on time.
        return np.atleast_2d(fading(np.pad(sent, ((0, 0), (0, path_latency)))))[:, path_latency:]

    def _through(self, own: Own, sent: Samples) -> Samples:
        function = functools.partial(own.code, **dict([own.change])) if own.change else own.code
        # A copy, since the function may write to its samples.
        draws = self._in_draws(sent).transpose(1, 0, 2).copy()
        heard = [
            array_from(function, draw[0] if len(draw) == 1 else draw, self.rng) for draw in draws
        ]
        for shape in dict.fromkeys(draw.shape for draw in heard):
            antennas = shape[0] if len(shape) == 2 else 1
            if (
                shape[-1:] != (self.draw_len,)
                or len(shape) > 2
                or not 1 <= antennas <= most_antennas
            ):
                wanted = f"({self.draw_len},) or (1 to {most_antennas} antennas, {self.draw_len})"
                raise returned_by(function, f"the shape {shape}, and not {wanted}")
            if shape != heard[0].shape:
                raise returned_by(function, f"first the shape {heard[0].shape}, and then {shape}")
        joined = np.atleast_2d(np.concatenate(heard, axis=-1).astype(np.complex64, copy=False))
        if not np.isfinite(joined).all():
            raise returned_by(function, "samples that are not finite")
        return joined[:, : sent.shape[1]]

    def _dispersed(self, paths: Samples) -> Samples:
        """Each antenna has echoes of its own."""
        channel, echoes = self.channel, self.channel.echoes
        if not (channel.settling or channel.echo or echoes["delay_spread"] or channel.responses):
            return paths
        heard = []
        for antenna in paths:
            echoes["echo"] = channel.echo * np.exp(2j * np.pi * self.rng.random())
            if channel.responses:
                echoes["response"] = self.rng.choice(
                    read_responses(channel.responses, channel.response_len)
                )
            heard.append(FrontEnd(seed=self._seed(), sps=self.sps, **echoes)(antenna))
        return np.array(heard)

    def _carrier(self, draws: int, tx_antennas: int) -> Samples:
        """One row a draw, or one for all. The antennas share it."""
        channel = self.channel
        carrier = _phasors(
            self.rng.random((draws, 1), np.float32)
            if channel.phase == "random"
            else np.zeros((1, 1))
        )
        if channel.cfo or channel.cfo_drift:
            # A front end takes its first step of drift before its first sample.
            cfo = math.remainder(channel.cfo - channel.cfo_drift / self.sps, self.sps)
            front_end = FrontEnd(sps=self.sps, cfo=cfo, cfo_drift=channel.cfo_drift)
            carrier = carrier * front_end(np.ones(self.draw_len, np.complex64))
        if channel.has_random_offset:
            carrier = carrier * self._drawn_offsets(draws, tx_antennas)
        return carrier

    def _drawn_offsets(self, draws: int, tx_antennas: int) -> Samples:
        """What is random, and starts afresh in each draw as a front end's cannot."""
        channel, rng, sps = self.channel, self.rng, self.sps
        offsets = np.repeat(channel.max_cfo * rng.uniform(-1, 1, (draws, 1)), self.draw_len, axis=1)
        if channel.cfo_walk:
            rounds = np.arange(self.draw_len) // (tx_antennas * sps)
            steps = channel.cfo_walk * rng.uniform(-0.5, 0.5, (draws, rounds[-1] + 1))
            offsets += (np.cumsum(steps, axis=1) - steps)[:, rounds]
        if channel.phase_noise:
            offsets += rng.normal(
                0, channel.phase_noise * np.sqrt(sps) / (2 * np.pi), offsets.shape
            )
        return _phasors((np.cumsum(offsets, axis=1) - offsets) / sps % 1)

    def _moving_dc(self, shape: tuple[int, ...]) -> Samples:
        channel = self.channel
        source = FrontEnd(
            seed=self._seed(),
            sps=self.sps,
            dc=10 ** (channel.dc / 20),
            dc_drift=channel.dc_drift,
            dc_step_interval=channel.dc_step_interval,
        )
        dc = source(np.zeros(math.prod(shape), np.complex64)).reshape(shape)
        return dc * _phasors(self.rng.random((shape[0], 1)))

    def _seed(self) -> int:
        return int(self.rng.integers(2**63))


def _phasors(cycles: NDArray[Any]) -> Samples:
    """In single precision, which is several times as fast as NumPy's complex exponential."""
    angles = 2 * np.pi * cycles.astype(np.float32)
    phasors = np.empty(angles.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
    return phasors
