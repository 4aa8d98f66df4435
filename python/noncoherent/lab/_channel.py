"""The lab's channel, which is written as text."""

import dataclasses
import functools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import Samples
from .._native import FrontEnd, MimoChannel
from .._text.settings import Kinds, check_name, known_name, parse_settings
from ._responses import read_responses

_PRESETS = ("awgn", "rayleigh")
_FADINGS = ("none", "block", "jakes")
_WHOLE = ("rx_antennas", "coherence", "adc_bits", "mirror", "response_len")
# FrontEnd and MimoChannel check the other settings, under the same names.
_RANGES = {
    "dc": (-math.inf, 100),
    "tone": (-math.inf, 100),
    "collision": (-math.inf, 100),
    "mirror": (0, 1),
    "response_len": (1, 512),
    "cfo": (-1, 1),
    "max_cfo": (0, 0.5),
    "cfo_drift": (-1, 1),
    "cfo_walk": (0, 1),
    "phase_noise": (0, 10),
    "coherence": (0, 100_000),
}
_FRONT_END = ("clock_ppm", "iq_gain_db", "iq_phase", "clip", "adc_bits")
_PATHS = ("settling", "settling_time", "echo", "echo_delay", "delay_spread")
_DISTURBANCES = (
    "collision_interval",
    "collision_len",
    "gain_step_db",
    "gain_step_interval",
    "mirror",
)
# A bare modem has nothing that could deal with these.
_LINKS_ONLY = ("clock_ppm", *_PATHS, "responses", "tone", "tone_freq", "collision", *_DISTURBANCES)
# Each of these only shapes a fault that the other turns on.
_NEEDS = {
    "settling_time": "settling",
    "echo_delay": "echo",
    "response_len": "responses",
    "tone_freq": "tone",
    "collision": "collision_interval",
    "collision_len": "collision_interval",
    "gain_step_db": "gain_step_interval",
}
# In cycles per symbol. A random tone stays where the pulse's spectrum is flat.
_WIDEST_TONE = 0.4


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
    settling: float = 0.0
    settling_time: float = 500.0
    echo: float = 0.0
    echo_delay: float = 4.0
    delay_spread: float = 0.0
    responses: str = ""
    response_len: int = 96
    tone: float = -math.inf
    tone_freq: float | str = "random"
    collision: float = 20.0
    collision_interval: float = 0.0
    collision_len: float = 500.0
    gain_step_db: float = -20.0
    gain_step_interval: float = 0.0
    mirror: int = 0

    @classmethod
    def parse(cls, text: str, /, **overrides: float) -> "Channel":
        """
        >>> print(Channel.parse("rayleigh, cfo=0.1", dc=20))
        fading=block,cfo=0.1,dc=20
        """
        if not isinstance(text, str):
            raise TypeError(f"a channel is given as text, not as {text!r}")
        items = [item.strip() for item in re.split("[,:]", text) if item.strip()]
        presets = {known_name("channel", item, _PRESETS) for item in items if "=" not in item}
        settings = parse_settings(",".join(i for i in items if "=" in i), _KINDS, "channel setting")
        for key, _, path in (item.partition("=") for item in items):
            if key.strip().lower() == "responses":
                settings["responses"] = path.strip()  # a path keeps its letters as they are
        for name, value in overrides.items():
            check_name("channel number", name, [key for key in _KINDS if _KINDS[key] is not str])
            if name in _WHOLE and value != int(value):
                raise ValueError(f"{name} must be a whole number, not {value}")
            settings[name] = int(value) if name in _WHOLE else float(value)
        settings["mirror"] = int(settings.get("mirror", 0))
        if "doppler" in settings:
            settings.setdefault("fading", "jakes")
        if "rayleigh" in presets:
            settings.setdefault("fading", "block")
        return cls(**settings)

    def __post_init__(self) -> None:
        check_name("fading", self.fading, _FADINGS)
        if isinstance(self.phase, str) and self.phase != "random":
            raise ValueError(f"phase must be radians or 'random', not {self.phase!r}")
        if self.tone_freq != "random" and (
            isinstance(self.tone_freq, str) or not abs(self.tone_freq) <= 1
        ):
            raise ValueError(f"tone_freq must be from -1 to 1, or 'random', not {self.tone_freq!r}")
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise ValueError(f"{name} must be from {low} to {high}, not {getattr(self, name)}")
        for name, fadings in (("doppler", ["jakes"]), ("rician_k", ["block", "jakes"])):
            if getattr(self, name) and self.fading not in fadings:
                raise ValueError(f"{name} needs fading={' or '.join(fadings)}, not {self.fading}")
        if self._dc_moves and self.dc == -math.inf:
            raise ValueError("dc_drift and dc_step_interval need a level, such as dc=20")
        if self.responses:
            first = read_responses(self.responses, self.response_len)[0]
            FrontEnd(response=first, delay_spread=self.delay_spread)
        MimoChannel(1, self.rx_antennas, doppler=self.doppler, rician_k=self.rician_k)
        FrontEnd(
            **self._settings(*_FRONT_END, *_PATHS, *_DISTURBANCES, "dc_drift", "dc_step_interval"),
            phase=self._steady_phase,
        )

    def __str__(self) -> str:
        return self.text()

    def text(self, without: str | None = None) -> str:
        values = self._settings(*(name for name in self.changed() if name != without))
        return ",".join(f"{k}={str(v).removesuffix('.0')}" for k, v in values.items()) or "awgn"

    def changed(self) -> list[str]:
        """The settings that are not at their defaults."""
        return [f.name for f in dataclasses.fields(self) if getattr(self, f.name) != f.default]

    @property
    def rotates_phase(self) -> bool:
        return self.fading != "none" or self._has_carrier

    @property
    def is_drawn(self) -> bool:
        """Whether it starts afresh in each draw. All that changes with time must, or the blocks of
        a chunk would not be independent, and a rate would depend on the chunk's length."""
        return self.rotates_phase or self._dc_moves

    @functools.cached_property
    def link_faults(self) -> list[str]:
        """The settings that only a link can meet. `carry` draws those once a call."""
        return [name for name in self.changed() if name in _LINKS_ONLY]

    @property
    def _has_carrier(self) -> bool:
        return self.phase == "random" or bool(self.cfo or self.cfo_drift) or self._has_random_offset

    @property
    def _has_random_offset(self) -> bool:
        return bool(self.max_cfo or self.cfo_walk or self.phase_noise)

    @property
    def _dc_moves(self) -> bool:
        return bool(self.dc_drift or self.dc_step_interval)

    @functools.cached_property
    def _radio_faults(self) -> dict[str, Any]:
        faults = self._settings(
            *(name for name in self.changed() if name in _FRONT_END + _DISTURBANCES)
        )
        return faults | {"collision_var": 10 ** (self.collision / 10)}

    @property
    def _steady_phase(self) -> float:
        return 0 if isinstance(self.phase, str) else self.phase

    def _settings(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}

    def carry(
        self, sent: Samples, draw_len: int, sps: int, noise_var: float, rng: np.random.Generator
    ) -> Samples:
        """From shape (tx antennas, time) to (rx antennas, time), with a draw each `draw_len`."""
        length = sent.shape[1]
        paths = self._dispersed(self._paths(sent, draw_len, sps, rng), sps, rng)
        if self._has_carrier or self._dc_moves:
            if length % draw_len:
                paths = np.pad(paths, ((0, 0), (0, -length % draw_len)))
            draws = paths.reshape(len(paths), -1, draw_len)
            draws = draws * self._carrier(draws.shape[1], draw_len, sps, len(sent), rng)
            for antenna in draws if self._dc_moves else []:
                antenna += self._moving_dc(antenna.shape, sps, rng)
            paths = draws.reshape(len(paths), -1)[:, :length]
        radio: dict[str, Any] = self._radio_faults | {
            "sps": sps,
            "phase": self._steady_phase,
            "noise_var": noise_var,
        }
        radio["dc"] = 0 if self._dc_moves else 10 ** (self.dc / 20)
        if self.tone > -math.inf:
            drawn = rng.uniform(-_WIDEST_TONE, _WIDEST_TONE)
            radio["tone_freqs"] = drawn if self.tone_freq == "random" else self.tone_freq
            radio["tones"] = 10 ** (self.tone / 20) * _phasors(rng.random(1))
        heard = [FrontEnd(seed=_seed(rng), **radio)(antenna) for antenna in paths]
        return heard[0][None] if len(heard) == 1 else np.array(heard)

    def _paths(self, sent: Samples, draw_len: int, sps: int, rng: np.random.Generator) -> Samples:
        if self.fading == "none":
            summed = sent if len(sent) == 1 else sent.sum(axis=0, keepdims=True)
            return summed if self.rx_antennas == 1 else summed.repeat(self.rx_antennas, axis=0)
        fading = MimoChannel(
            len(sent),
            self.rx_antennas,
            seed=_seed(rng),
            coherence=draw_len,
            doppler=self.doppler / sps,
            rician_k=self.rician_k,
        )
        return np.atleast_2d(fading(sent))

    def _dispersed(self, paths: Samples, sps: int, rng: np.random.Generator) -> Samples:
        """Each antenna has echoes of its own."""
        if not (self.settling or self.echo or self.delay_spread or self.responses):
            return paths
        heard = []
        for antenna in paths:
            air = self._settings(*_PATHS) | {"echo": self.echo * np.exp(2j * np.pi * rng.random())}
            if self.responses:
                air["response"] = rng.choice(read_responses(self.responses, self.response_len))
            heard.append(FrontEnd(seed=_seed(rng), sps=sps, **air)(antenna))
        return np.array(heard)

    def _carrier(
        self, draws: int, draw_len: int, sps: int, tx_antennas: int, rng: np.random.Generator
    ) -> Samples:
        """One row a draw, or one for all. The antennas share it."""
        carrier = _phasors(
            rng.random((draws, 1), np.float32) if self.phase == "random" else np.zeros((1, 1))
        )
        if self.cfo or self.cfo_drift:
            # A front end takes its first step of drift before its first sample.
            cfo = math.remainder(self.cfo - self.cfo_drift / sps, sps)
            front_end = FrontEnd(sps=sps, cfo=cfo, cfo_drift=self.cfo_drift)
            carrier = carrier * front_end(np.ones(draw_len, np.complex64))
        if self._has_random_offset:
            carrier = carrier * self._drawn_offsets(draws, draw_len, sps, tx_antennas, rng)
        return carrier

    def _drawn_offsets(
        self, draws: int, draw_len: int, sps: int, tx_antennas: int, rng: np.random.Generator
    ) -> Samples:
        """What is random, and starts afresh in each draw as a front end's cannot."""
        offsets = np.repeat(self.max_cfo * rng.uniform(-1, 1, (draws, 1)), draw_len, axis=1)
        if self.cfo_walk:
            rounds = np.arange(draw_len) // (tx_antennas * sps)
            steps = self.cfo_walk * rng.uniform(-0.5, 0.5, (draws, rounds[-1] + 1))
            offsets += (np.cumsum(steps, axis=1) - steps)[:, rounds]
        if self.phase_noise:
            offsets += rng.normal(0, self.phase_noise * np.sqrt(sps) / (2 * np.pi), offsets.shape)
        return _phasors((np.cumsum(offsets, axis=1) - offsets) / sps % 1)

    def _moving_dc(self, shape: tuple[int, ...], sps: int, rng: np.random.Generator) -> Samples:
        motion = self._settings("dc_drift", "dc_step_interval")
        source = FrontEnd(seed=_seed(rng), sps=sps, dc=10 ** (self.dc / 20), **motion)
        dc = source(np.zeros(math.prod(shape), np.complex64)).reshape(shape)
        return dc * _phasors(rng.random((shape[0], 1)))


def check_settings_act(channels: Sequence[Channel]) -> None:
    """A sweep's channels are judged together, since it may start from no echo at all."""
    changed = {name for channel in channels for name in channel.changed()}
    for name, needed in _NEEDS.items():
        if name in changed and needed not in changed:
            raise ValueError(f"{name} has no effect without {needed}; set that too")


def _phasors(cycles: NDArray[Any]) -> Samples:
    """In single precision, which is several times as fast as NumPy's complex exponential."""
    angles = 2 * np.pi * cycles.astype(np.float32)
    phasors = np.empty(angles.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
    return phasors


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))


_KINDS: Kinds = {
    **{field.name: int if field.name in _WHOLE else float for field in dataclasses.fields(Channel)},
    "phase": (float, str),
    "tone_freq": (float, str),
    "mirror": (int, bool),
    "fading": str,
    "responses": str,
}
