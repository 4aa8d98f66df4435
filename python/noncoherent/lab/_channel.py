"""The lab's channel, which is written as text."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import FrontEnd, MimoChannel
from .._settings_text import Kinds, known_name, parse_settings

Samples = NDArray[np.complex64]

_PRESETS = {"awgn": "", "rayleigh": "fading=block"}
_FADINGS = ("none", "block", "jakes")
_WHOLE = ("rx_antennas", "coherence", "adc_bits")
# FrontEnd and MimoChannel check the other settings, under the same names.
_RANGES = {
    "dc": (-math.inf, 100),
    "max_cfo": (0, 0.5),
    "cfo_drift": (-1, 1),
    "cfo_walk": (0, 1),
    "phase_noise": (0, 10),
    "coherence": (0, 100_000),
}
_FRONT_END = (
    "clock_ppm",
    "cfo",
    "iq_gain_db",
    "iq_phase",
    "dc_drift",
    "dc_step_interval",
    "clip",
    "adc_bits",
)


@dataclass(frozen=True)
class Channel:
    """Rates are per symbol. What is random is drawn anew after `coherence` blocks."""

    phase: float | str = 0.0
    fading: str = "none"
    doppler: float = 0.0
    rician_k: float = 0.0
    coherence: int = 0
    rx_antennas: int = 1
    cfo: float = 0.0
    max_cfo: float = 0.0
    cfo_drift: float = 0.0
    cfo_walk: float = 0.0
    phase_noise: float = 0.0
    dc: float = -math.inf
    dc_drift: float = 0.0
    dc_step_interval: float = 0.0
    iq_gain_db: float = 0.0
    iq_phase: float = 0.0
    clip: float = 0.0
    adc_bits: int = 0
    clock_ppm: float = 0.0

    @classmethod
    def parse(cls, text: str, **overrides: float) -> "Channel":
        """
        >>> print(Channel.parse("rayleigh, cfo=0.1", dc=20))
        fading=block,cfo=0.1,dc=20
        """
        if not isinstance(text, str):
            raise TypeError(f"a channel is given as text, not as {text!r}")
        first, _, rest = text.replace(":", ",", 1).partition(",")
        if first.strip() and "=" not in first:
            text = f"{_PRESETS[known_name('channel', first.strip().lower(), _PRESETS)]},{rest}"
        settings = parse_settings(text.strip(", "), _KINDS, "channel setting")
        for name, value in overrides.items():
            known_name("channel number", name, [key for key in _KINDS if key != "fading"])
            if name in _WHOLE and value != int(value):
                raise ValueError(f"{name} must be a whole number, not {value}")
            settings[name] = int(value) if name in _WHOLE else float(value)
        if "doppler" in settings:
            settings.setdefault("fading", "jakes")
        return cls(**settings)

    def __post_init__(self) -> None:
        known_name("fading", self.fading, _FADINGS)
        if isinstance(self.phase, str) and self.phase != "random":
            raise ValueError(f"phase must be radians or 'random', not {self.phase!r}")
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise ValueError(f"{name} must be from {low} to {high}, not {getattr(self, name)}")
        for name, fadings in (("doppler", ["jakes"]), ("rician_k", ["block", "jakes"])):
            if getattr(self, name) and self.fading not in fadings:
                raise ValueError(f"{name} needs fading={' or '.join(fadings)}, not {self.fading}")
        if (self.dc_drift or self.dc_step_interval) and self.dc == -math.inf:
            raise ValueError("dc_drift and dc_step_interval need a level, such as dc=20")
        MimoChannel(1, self.rx_antennas, doppler=self.doppler, rician_k=self.rician_k)
        self._front_end(1, 0, np.random.default_rng(0))

    def __str__(self) -> str:
        values = {name: getattr(self, name) for name in self.changed()}
        return ",".join(f"{k}={str(v).removesuffix('.0')}" for k, v in values.items()) or "awgn"

    def changed(self) -> list[str]:
        """The settings that are not at their defaults."""
        return [f.name for f in dataclasses.fields(self) if getattr(self, f.name) != f.default]

    @property
    def is_drawn(self) -> bool:
        """Whether the channel jumps between draws."""
        return self.fading != "none" or self.phase == "random" or self._wanders

    @property
    def _wanders(self) -> bool:
        return any((self.max_cfo, self.cfo_drift, self.cfo_walk, self.phase_noise))

    def carry(
        self, sent: Samples, draw_len: int, sps: int, noise_var: float, rng: np.random.Generator
    ) -> Samples:
        """From shape (tx antennas, time) to (rx antennas, time), with a draw each `draw_len`."""
        length = sent.shape[1]
        paths = self._paths(sent, draw_len, sps, rng)
        if self.phase == "random" or self._wanders:
            if length % draw_len:
                paths = np.pad(paths, ((0, 0), (0, -length % draw_len)))
            draws = paths.reshape(len(paths), -1, draw_len)
            carrier = self._carrier(draws.shape[1], draw_len, sps, len(sent), rng)
            paths = (draws * carrier).reshape(len(paths), -1)[:, :length]
        heard = [self._front_end(sps, noise_var, rng)(antenna) for antenna in paths]
        return heard[0][None] if len(heard) == 1 else np.array(heard)

    def _paths(self, sent: Samples, draw_len: int, sps: int, rng: np.random.Generator) -> Samples:
        if self.fading == "none":
            summed = sent if len(sent) == 1 else sent.sum(axis=0, keepdims=True)
            return np.broadcast_to(summed, (self.rx_antennas, sent.shape[1]))
        fading = MimoChannel(
            len(sent),
            self.rx_antennas,
            seed=_seed(rng),
            coherence=draw_len,
            doppler=self.doppler / sps,
            rician_k=self.rician_k,
        )
        return np.atleast_2d(fading(sent))

    def _carrier(
        self, draws: int, draw_len: int, sps: int, tx_antennas: int, rng: np.random.Generator
    ) -> Samples:
        """One row a draw. The antennas share it, and it starts afresh in each draw."""
        cycles: NDArray[Any] = np.zeros((draws, 1), np.float32)
        if self.phase == "random":
            cycles = rng.random((draws, 1), np.float32)
        if self._wanders:
            offsets = self.max_cfo * rng.uniform(-1, 1, (draws, 1))
            offsets = offsets + self.cfo_drift * np.arange(draw_len) / sps
            if self.cfo_walk:
                rounds = np.arange(draw_len) // (tx_antennas * sps)
                steps = self.cfo_walk * rng.uniform(-0.5, 0.5, (draws, rounds[-1] + 1))
                offsets += (np.cumsum(steps, axis=1) - steps)[:, rounds]
            if self.phase_noise:
                offsets += rng.normal(
                    0, self.phase_noise * np.sqrt(sps) / (2 * np.pi), offsets.shape
                )
            cycles = ((cycles + (np.cumsum(offsets, axis=1) - offsets) / sps) % 1).astype(
                np.float32
            )
        carrier = np.empty(cycles.shape, np.complex64)
        carrier.real, carrier.imag = np.cos(2 * np.pi * cycles), np.sin(2 * np.pi * cycles)
        return carrier

    def _front_end(self, sps: int, noise_var: float, rng: np.random.Generator) -> FrontEnd:
        return FrontEnd(
            seed=_seed(rng),
            sps=sps,
            phase=0 if isinstance(self.phase, str) else self.phase,
            dc=10 ** (self.dc / 20) * np.exp(2j * np.pi * rng.random()),
            noise_var=noise_var,
            **{name: getattr(self, name) for name in _FRONT_END},
        )


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))


_KINDS: Kinds = {
    **{field.name: int if field.name in _WHOLE else float for field in dataclasses.fields(Channel)},
    "phase": (float, str),
    "fading": str,
}
