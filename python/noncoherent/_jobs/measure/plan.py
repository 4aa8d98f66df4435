"""What the two ends of a measurement agree on, and what each burst's number tells the receiver."""

import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._error_rates import bits_of_burst
from ..._modems import calls
from ..._modems.subclassing import SIZES, built_in_text, replaced
from ..._native import Dpsk, Modem, SymbolLink, waveform_of
from ..._text.limits import check_given, check_limits, whole_number
from ..._text.modems import modem as modem_from_text

DEFAULT_MODEM, DEFAULT_LENGTH = "phasor-block", 4096
# The name of the plan among a recording's fields.
FIELD = "measure"
_VERSION = 1

_TAGS, _LEVELS, MOST_ROUNDS = 1 << 11, 1 << 7, 1 << 14
_LEVEL_STEP_DB = 0.5
_TELLING_BLOCKS = 32
# The level of the bursts that say that the sender has finished.
_END = _LEVELS - 1
_LOWEST_LEVEL_DB = -_LEVEL_STEP_DB * (_END - 1)


@dataclass(frozen=True)
class Label:
    """A burst's number. A round has one burst of each waveform at each level."""

    tag: int
    step: int
    round: int

    @classmethod
    def of(cls, number: int) -> "Label":
        """
        >>> Label.of(Label(5, level_step(-3), 7).number).level_db
        -3.0
        """
        return cls(
            number // MOST_ROUNDS // _LEVELS, number // MOST_ROUNDS % _LEVELS, number % MOST_ROUNDS
        )

    @classmethod
    def end(cls, last_round: int) -> "Label":
        return cls(0, _END, last_round)

    @property
    def number(self) -> int:
        return (self.tag * _LEVELS + self.step) * MOST_ROUNDS + self.round

    @property
    def is_end(self) -> bool:
        return self.step == _END

    @property
    def level_db(self) -> float:
        return 0.0 - _LEVEL_STEP_DB * self.step


def level_step(level_db: float) -> int:
    step = -level_db / _LEVEL_STEP_DB
    if not (0 <= step < _END and step.is_integer()):
        raise ValueError(
            f"a level must be a multiple of {_LEVEL_STEP_DB} dB from {_LOWEST_LEVEL_DB:g} to 0, "
            f"not {level_db:g}"
        )
    return int(step)


class Plan:
    """Modems that differ only in their detectors share a waveform, and so their bursts."""

    def __init__(
        self,
        modems: Sequence[Modem | str],
        length: int | None,
        seed: int | None,
        recorded: Mapping[str, Any] | None = None,
    ) -> None:
        """What is not given comes from the `recorded` fields, or is the default."""
        stored = _checked(recorded.get(FIELD, {}) if recorded else {})
        built = [*map(calls.as_modem, modems)] or _recorded(stored.get("modems") or [DEFAULT_MODEM])
        # A user's modem need not be hashable.
        self.modems = [modem for n, modem in enumerate(built) if modem not in built[:n]]
        if length is not None:
            length = whole_number("length", length, 1)
        self.length: int = length or stored.get("length", DEFAULT_LENGTH)
        self.seed: int = stored.get("seed", 0) if seed is None else seed
        # In hertz, where the signal lay in the samples when they were saved.
        self.tune: float | None = stored.get("tune")
        check_given(seed=self.seed)
        check_limits(tune=self.tune)
        self._link = SymbolLink(self.length)

        # A modem that sends each waveform, by the tag that its bursts carry.
        self.waveforms: dict[int, Modem] = {}
        for modem in self.modems:
            self._link.bits_for(modem)  # refuses a length that is too short
            if modem.is_coherent:
                raise ValueError(f"{modem!s:.80} must be told the phase, which no radio knows")
            first = self.waveforms.setdefault(self.tag_of(modem), _sender_for(modem))
            if _waveform(first) != _waveform(modem):
                raise ValueError(
                    f"the bursts of {first!s:.80} and {modem!s:.80} would carry the same tag; "
                    "choose another --seed"
                )

    @property
    def tx_antennas(self) -> int:
        return max(modem.tx_antennas for modem in self.modems)

    def tag_of(self, modem: Modem) -> int:
        return zlib.crc32(f"{self.seed} {_waveform(modem)}".encode()) % _TAGS

    def bits(self, label: Label, modem: Modem) -> NDArray[np.uint8]:
        """As many of the burst's as fill whole blocks of `modem`."""
        return bits_of_burst(self._link.bits_for(modem), self.seed, label.number)

    def fields(self, tune: float = 0) -> dict[str, Any]:
        modems = list(map(str, self.modems))
        stored = {"version": _VERSION, "modems": modems, "length": self.length, "seed": self.seed}
        return {FIELD: stored | ({"tune": tune} if tune else {})}


def _recorded(texts: Sequence[str]) -> list[Modem]:
    try:
        return [*map(calls.as_modem, texts)]
    except ValueError as error:
        raise ValueError(
            f"the recording's modem cannot be built: {error}. If it is your own, give its file "
            "with --import or, in Python, the modem itself"
        ) from error


def _modulates_in_python(modem: Modem) -> bool:
    return bool(replaced(modem) & {"modulate", *SIZES})


def _sender_for(modem: Modem) -> Modem:
    """A differential detector's window only cuts the symbols into blocks. The least fills all."""
    if _modulates_in_python(modem):
        return modem
    return modem_from_text(re.sub(r"\bwindow=\d+", "window=2", built_in_text(modem)))


def _waveform(modem: Modem) -> str:
    if _modulates_in_python(modem):
        # No text says what such a modem sends, but its samples do. Two decimals of each are the
        # same on any processor.
        sent = calls.modulate(modem, bits_of_burst(_TELLING_BLOCKS * modem.bits_per_block, 0, 0))
        parts = np.rint(100 * np.stack([sent.real, sent.imag]) + 1 / np.pi).astype("<i4")
        return f"{modem.bits_per_block} {sent.shape} {zlib.crc32(parts.tobytes())}"
    # A Dpsk may leave its reference out, which its waveform's text does not say.
    has_no_reference = isinstance(modem, Dpsk) and not modem.reference_len
    return waveform_of(_sender_for(modem)) + ",reference=false" * has_no_reference


def _checked(stored: Any) -> dict[str, Any]:
    match stored:
        case {"version": int(version)} if version > _VERSION:
            raise ValueError(
                "the recording is of a later gr-noncoherent's measure; update to read it"
            )
        case {"modems": [*modems], "length": int(length), "seed": int()} if (
            all(isinstance(text, str) for text in modems)
            and 0 < length <= SymbolLink.max_length
            and isinstance(stored.get("tune", 0), int | float)
        ):
            return dict(stored)
        case {} if not stored:
            return {}
    raise ValueError(f"the recording's field noncoherent:{FIELD} is damaged; correct or remove it")
