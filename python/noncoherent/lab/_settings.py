"""What a sweep is to simulate, from a user's arguments or from a result file."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._text.limits import whole_number
from .._text.printable import printable
from .._text.settings import brief, check_name
from .._user_code import name_of
from ._channel import NUMBERS, Channel, check_settings_act
from ._own import Own, as_number
from ._point import Point, Setup
from ._subjects import Subject, named, ready_to_vary, setting_names, varied
from ._table import NOISE_NAMES

_MOST_POINTS = 10_000
# What a varied setting belongs to, if not to the channel's text.
_OF_MODEM, _OF_FUNCTION = "modem.", "function."

Subjects = Subject | Iterable[Subject] | Mapping[str, Subject]
ChannelFunction = Callable[..., ArrayLike]
Channels = str | ChannelFunction | Sequence[str | ChannelFunction]


@dataclass(frozen=True)
class Settings:
    """`noise` is "ebn0" or "snr", and `levels` its decibels. An empty name is none."""

    modems: list[str | Own]
    names: list[str]
    channel: str
    function: Own | None
    noise: str
    levels: list[float]
    parameter: str | None
    values: list[float]
    errors: int = 1
    max_bits: int = 1

    def __post_init__(self) -> None:
        for name in ("errors", "max_bits"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), 1))

    @classmethod
    def of(
        cls,
        modems: Subjects,
        ebn0: ArrayLike | None,
        snr: ArrayLike | None,
        channel: Channels,
        sweep: Mapping[str, ArrayLike] | None = None,
        **ends: Any,
    ) -> "Settings":
        if (ebn0 is None) == (snr is None):
            raise ValueError("give either ebn0 or snr")
        if sweep and (not isinstance(sweep, Mapping) or len(sweep) > 1 or not all(sweep)):
            raise ValueError(f"sweep takes one setting and its values, not {sweep!r:.60}")
        noise, levels = ("snr", snr) if ebn0 is None else ("ebn0", ebn0)
        [(name, values)] = sweep.items() if sweep else [(None, None)]
        given = _with_names(modems)
        text, function = _text_and_function(channel)
        pairs = [(title, named(modem)) for title, modem in given]
        parameter = name and _owner_and_name(
            str(name).replace("-", "_"), [subject for _, subject in pairs], function
        )
        if parameter and parameter.startswith(_OF_MODEM):
            setting = parameter.removeprefix(_OF_MODEM)
            pairs = [(title, ready_to_vary(modem, setting)) for title, modem in given]
        unique = {(title, getattr(one, "identity", one)): (title, one) for title, one in pairs}
        return cls(
            [subject for _, subject in unique.values()],
            [title for title, _ in unique.values()],
            text,
            function,
            noise,
            finite_numbers(noise, levels),
            parameter,
            finite_numbers(name, values) if name else [],
            **ends,
        )

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Settings":
        fields = {"names": [""] * len(record["modems"]), "function": None, **record}
        fields["modems"] = [m if isinstance(m, str) else Own(**m) for m in fields["modems"]]
        fields["function"] = fields["function"] and Own(**fields["function"])
        if len(fields["names"]) != len(fields["modems"]):
            raise ValueError("it has not one name for each modem")
        return cls(**fields)

    def record(self) -> dict[str, Any]:
        """Without the fields that version 1 of the file lacks, if it can do without them."""

        def stored(item: str | Own | None) -> object:
            return {"text": item.text, "digest": item.digest} if isinstance(item, Own) else item

        fields = vars(self) | {
            "modems": [*map(stored, self.modems)],
            "function": stored(self.function),
        }
        if not (self.own or any(self.names) or self.parameter != self.setting):
            del fields["names"], fields["function"]
        return fields

    @property
    def own(self) -> list[Own]:
        return [item for item in (*self.modems, self.function) if isinstance(item, Own)]

    @property
    def setting(self) -> str | None:
        """The bare name of the one that is varied."""
        return self.parameter and self.parameter.rpartition(".")[2]

    @property
    def places(self) -> list[float]:
        """Those of each curve's points."""
        return self.values or self.levels

    def curve_names(self, at_each_level: bool = False) -> list[str]:
        """A modem has one curve or, if a setting is varied, one for each level."""
        levels = [f" at {NOISE_NAMES[self.noise]} {level:g} dB" for level in self.levels]
        return [
            (name or brief(_without(str(modem), self._varied(_OF_MODEM)))) + level
            for name, modem in zip(self.names, self.modems, strict=True)
            for level in (levels if self.values or at_each_level else [""])
        ]

    def channel_text(self) -> str:
        """Without the setting that is varied."""
        channel = replace(self._channel_at(self.places[0]), function=self.function)
        return channel.text(without=self.parameter)

    def columns(self, index: int, point: Point) -> dict[str, Any]:
        """Those that say which point of a table this is."""
        name = self.names[index // (len(self.levels) * max(len(self.values), 1))]
        columns: dict[str, Any] = {"name": name} if any(self.names) else {}
        columns |= {key: getattr(point, key) for key in ("modem", "channel", "ebn0_db", "snr_db")}
        if self.setting and self.setting == self.parameter:
            columns[self.setting] = getattr(point._setup.channel, self.setting)
        elif self.setting and self.parameter:
            value = as_number(self.values[index % len(self.values)])
            is_taken = re.fullmatch(
                r"name|modem|channel|complete|(ebn0|snr)_db|(bit|symbol|block)(s|_errors)",
                self.setting,
            )
            columns[self.parameter if is_taken else self.setting] = value
        return columns

    def setups(self, seed: int) -> list[Setup]:
        """By modem, then by level, then by the varied setting."""
        check_name("noise", self.noise, ["ebn0", "snr"])
        for level in self.levels:
            if not -100 <= level <= 200:
                raise ValueError(f"{self.noise} must be from -100 to 200 dB, not {level}")
        count = len(self.modems) * len(self.levels) * max(len(self.values), 1)
        if not 1 <= count <= _MOST_POINTS:
            raise ValueError(f"a sweep must have from 1 to {_MOST_POINTS} points, not {count}")
        values = self.values if self.parameter else [0]
        channels = [self._channel_at(value) for value in values]
        check_settings_act(channels)
        setups = []
        for modem in self.modems:
            subjects = [self._subject_at(modem, value) for value in values]
            setups += [
                Setup(subject, channel, self.noise, float(level), seed)
                for level in self.levels
                for subject, channel in zip(subjects, channels, strict=True)
            ]
        return setups

    def _subject_at(self, modem: str | Own, value: float) -> str | Own:
        name = self._varied(_OF_MODEM)
        return varied(modem, name, value) if name else modem

    def _channel_at(self, value: float) -> Channel:
        change = (
            {self.parameter: value} if self.parameter and self.parameter == self.setting else {}
        )
        function = self.function
        if function and (name := self._varied(_OF_FUNCTION)):
            function = function.changed(name, value)
        return replace(Channel.parse(self.channel, **change), function=function)

    def _varied(self, owner: str) -> str | None:
        return self.setting if self.parameter and self.parameter.startswith(owner) else None


def _without(text: str, setting: str | None) -> str:
    """
    >>> _without("dpsk:order=4,window=8", "order"), _without("Mine:gain=2", "gain")
    ('dpsk:window=8', 'Mine')
    """
    item = f"{setting}=[^,/]*"
    return re.sub(f"(?<=[:,]){item},|[:,]{item}(?=/|$)", "", text) if setting else text


def _with_names(modems: Subjects) -> list[tuple[str, Subject]]:
    if isinstance(modems, Mapping):
        if odd := [
            name for name in modems if not (isinstance(name, str) and name == printable(name))
        ]:
            raise ValueError(f"a curve's name must be one line of text, not {odd[0]!r:.60}")
        return list(modems.items())
    if isinstance(modems, Iterable) and not isinstance(modems, str):
        return [("", modem) for modem in modems]
    return [("", modems)]


def _text_and_function(channel: Channels) -> tuple[str, Own | None]:
    parts = channel if isinstance(channel, list | tuple) else [channel]
    functions = [part for part in parts if not isinstance(part, str)]
    if len(functions) > 1 or not all(map(callable, functions)):
        raise TypeError(
            f"channel must be text, a function (samples, rng), or one of each, not {channel!r:.60}"
        )
    text = ",".join(part for part in parts if isinstance(part, str))
    return text, Own.of(functions[0], name_of(functions[0]).strip("<>")) if functions else None


def _owner_and_name(name: str, subjects: list[str | Own], function: Own | None) -> str:
    """The function's arguments come first, then the channel's settings, and then the modems'."""
    arguments = list(inspect.signature(function.code).parameters)[2:] if function else []
    if name in arguments:
        return _OF_FUNCTION + name
    if name in NUMBERS:
        return name
    others = [] if name.startswith(_OF_MODEM) else [*arguments, *NUMBERS]
    name = name.removeprefix(_OF_MODEM)
    for subject in subjects:
        check_name(
            f"setting for {subject!s:.80} to sweep,", name, [*setting_names(subject), *others]
        )
    return _OF_MODEM + name


def finite_numbers(name: str, given: Any) -> list[float]:
    try:
        numbers = np.array(given, float).ravel() + 0.0
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if not numbers.size or not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be one finite number or several, not {given!r:.60}")
    return list(dict.fromkeys(numbers.tolist()))
