"""What a sweep is to simulate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._text.settings import check_name
from ._channel import Channel, check_settings_act
from ._point import Setup

_MOST_POINTS = 10_000


def whole_number(name: str, value: Any, least: int) -> int:
    """Also from a float such as 1e8."""
    is_whole = isinstance(value, int | np.integer) or (
        isinstance(value, float | np.floating) and float(value).is_integer()
    )
    if not is_whole or not least <= value < 2**63:
        raise ValueError(f"{name} must be a whole number from {least} to 2^63, not {value!r}")
    return int(value)


@dataclass(frozen=True)
class Settings:
    """As the result file holds them. `noise` is "ebn0" or "snr", and `levels` its decibels."""

    modems: list[str]
    channel: str
    noise: str
    levels: list[float]
    parameter: str | None
    values: list[float]
    errors: int
    max_bits: int

    def __post_init__(self) -> None:
        for name in ("errors", "max_bits"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), 1))

    def setups(self, seed: int) -> list[Setup]:
        check_name("noise", self.noise, ["ebn0", "snr"])
        for level in self.levels:
            if not -100 <= level <= 200:
                raise ValueError(f"{self.noise} must be from -100 to 200 dB, not {level}")
        count = len(self.modems) * len(self.levels) * max(len(self.values), 1)
        if not 1 <= count <= _MOST_POINTS:
            raise ValueError(f"a sweep must have from 1 to {_MOST_POINTS} points, not {count}")
        changes = [{self.parameter: value} for value in self.values] if self.parameter else [{}]
        channels = [Channel.parse(self.channel, **change) for change in changes]
        check_settings_act(channels)
        return [
            Setup(modem, channel, self.noise, float(level), seed)
            for modem in self.modems
            for level in self.levels
            for channel in channels
        ]
