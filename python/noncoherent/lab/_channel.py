"""The lab's channel, which is written as text."""

import dataclasses
import functools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._native import FrontEnd, MimoChannel
from .._text.settings import Kinds, check_name, known_name, parse_settings
from ._own import Own
from ._responses import read_responses

_PROFILES = ("exponential", "tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e", "watterson")
_PRESETS = ("awgn", "rayleigh", *_PROFILES)
_FADINGS = ("none", "block", "jakes")
_WHOLE = ("rx_antennas", "coherence", "adc_bits", "mirror", "response_len")
# FrontEnd and MimoChannel check the other settings, under the same names.
_RANGES = {
    "dc": (-math.inf, 100),
    "tone": (-math.inf, 100),
    "collision": (-math.inf, 100),
    "click": (-math.inf, 100),
    "leak": (-math.inf, 100),
    "image": (-math.inf, -1),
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
    "click_interval",
    "gain_step_db",
    "gain_step_interval",
    "mirror",
)
_INTERFERENCE = ("tone", "tone_freq", "collision", "click")
_TRANSMITTER = ("leak", "image", "saturation")
# A bare modem has nothing that could deal with these.
_LINKS_ONLY = ("clock_ppm", *_PATHS, "responses", *_INTERFERENCE, *_DISTURBANCES, *_TRANSMITTER)
# Each of these only shapes a fault that the other turns on.
_NEEDS = {
    "settling_time": "settling",
    "echo_delay": "echo",
    "profile": "delay_spread",
    "response_len": "responses",
    "tone_freq": "tone",
    "collision": "collision_interval",
    "collision_len": "collision_interval",
    "click": "click_interval",
    "gain_step_db": "gain_step_interval",
}


@dataclass(frozen=True)
class Channel:
    """Rates are per symbol. What is random is drawn anew after `coherence` blocks.

    A user's `function` takes the place of the fading.
    """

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
    profile: str = ""
    leak: float = -math.inf
    image: float = -math.inf
    saturation: float = 0.0
    click: float = 30.0
    click_interval: float = 0.0
    function: Own | None = None

    @classmethod
    def parse(cls, text: str, /, **overrides: float) -> "Channel":
        """
        >>> print(Channel.parse("rayleigh, cfo=0.1", dc=20))
        fading=block,cfo=0.1,dc=20
        """
        items = [item.strip() for item in re.split("[,:]", text) if item.strip()]
        presets = {known_name("channel", item, _PRESETS) for item in items if "=" not in item}
        settings = parse_settings(",".join(i for i in items if "=" in i), _KINDS, "channel setting")
        for key, _, path in (item.partition("=") for item in items):
            if key.strip().lower() == "responses":
                settings["responses"] = path.strip()  # a path keeps its letters as they are
        for name, value in overrides.items():
            check_name("channel number", name, NUMBERS)
            if name in _WHOLE and value != int(value):
                raise ValueError(f"{name} must be a whole number, not {value}")
            settings[name] = int(value) if name in _WHOLE else float(value)
        settings["mirror"] = int(settings.get("mirror", 0))
        for profile in presets.intersection(_PROFILES):
            if settings.setdefault("profile", profile) != profile:
                raise ValueError(
                    f"a channel has one profile, not {profile} and {settings['profile']}"
                )
        if "profile" in settings:
            settings["profile"] = known_name("profile", settings["profile"], _PROFILES)
        if "doppler" in settings:
            settings.setdefault("fading", "jakes")
        if "rayleigh" in presets or "profile" in settings:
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
        for name, fadings in (
            ("doppler", ["jakes"]),
            ("rician_k", _FADINGS[1:]),
            ("profile", _FADINGS[1:]),
        ):
            if getattr(self, name) and self.fading not in fadings:
                raise ValueError(f"{name} needs fading={' or '.join(fadings)}, not {self.fading}")
        if self.function and (self.fading != "none" or self.rx_antennas != 1):
            raise ValueError(
                "a channel's function makes its own paths and receive antennas, so give no fading, "
                "profile or rx_antennas with it"
            )
        if self.dc_moves and self.dc == -math.inf:
            raise ValueError("dc_drift and dc_step_interval need a level, such as dc=20")
        if self.responses:
            first = read_responses(self.responses, self.response_len)[0]
            FrontEnd(response=first, **self.echoes)
        MimoChannel(1, self.rx_antennas, **self.paths)
        FrontEnd(
            **self.radio_faults,
            **self.echoes,
            **self._settings("dc_drift", "dc_step_interval", "saturation"),
        )

    def __str__(self) -> str:
        return self.text()

    def text(self, without: str | None = None) -> str:
        values = self._settings(*(n for n in self.changed() if n not in (without, "function")))
        items = [f"{name}={str(value).removesuffix('.0')}" for name, value in values.items()]
        return ",".join([str(self.function)] * bool(self.function) + items) or "awgn"

    def changed(self) -> list[str]:
        """The settings that are not at their defaults."""
        return [f.name for f in dataclasses.fields(self) if getattr(self, f.name) != f.default]

    @property
    def rotates_phase(self) -> bool:
        return self.fading != "none" or self.has_carrier

    @property
    def is_drawn(self) -> bool:
        """Whether it starts afresh in each draw. All that changes with time must, or the blocks of
        a chunk would not be independent, and a rate would depend on the chunk's length."""
        return self.rotates_phase or self.dc_moves or bool(self.function)

    @property
    def keeps_amplitude(self) -> bool:
        return self.fading == "none" and not self.function

    @functools.cached_property
    def link_faults(self) -> list[str]:
        """The settings that only a link can meet. Those are drawn once for each call of `carry`."""
        return [name for name in self.changed() if name in _LINKS_ONLY and name not in self.paths]

    @property
    def has_carrier(self) -> bool:
        return self.phase == "random" or bool(self.cfo or self.cfo_drift) or self.has_random_offset

    @property
    def has_random_offset(self) -> bool:
        return bool(self.max_cfo or self.cfo_walk or self.phase_noise)

    @property
    def dc_moves(self) -> bool:
        return bool(self.dc_drift or self.dc_step_interval)

    @functools.cached_property
    def radio_faults(self) -> dict[str, Any]:
        """As a ``FrontEnd`` takes them."""
        faults = self._settings(
            *(name for name in self.changed() if name in _FRONT_END + _DISTURBANCES)
        )
        phase = 0 if isinstance(self.phase, str) else self.phase
        levels = {
            f"{name}_var": 10 ** (getattr(self, name) / 10) for name in ("collision", "click")
        }
        return faults | levels | {"phase": phase}

    @property
    def echoes(self) -> dict[str, Any]:
        """Those that neither fade nor move, likewise."""
        return self._settings(*_PATHS) | ({"delay_spread": 0} if self.profile else {})

    @property
    def paths(self) -> dict[str, Any]:
        """As a ``MimoChannel`` takes them."""
        spread = ("profile", "delay_spread") if self.profile else ()
        return self._settings("doppler", "rician_k", *spread)

    def _settings(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}


def check_settings_act(channels: Sequence[Channel]) -> None:
    """A sweep's channels are judged together, since it may start from no echo at all."""
    changed = {name for channel in channels for name in channel.changed()}
    for name, needed in _NEEDS.items():
        if name in changed and needed not in changed:
            raise ValueError(f"{name} has no effect without {needed}; set that too")


_KINDS: Kinds = {
    **{
        field.name: int if field.name in _WHOLE else float
        for field in dataclasses.fields(Channel)
        if field.name != "function"
    },
    "phase": (float, str),
    "tone_freq": (float, str),
    "mirror": (int, bool),
    "fading": str,
    "responses": str,
    "profile": str,
}
NUMBERS = [name for name, kind in _KINDS.items() if kind is not str]
