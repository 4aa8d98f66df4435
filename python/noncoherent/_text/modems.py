"""Modems from the text that ``str(modem)`` gives."""

import functools
import inspect
from collections.abc import Callable, Sequence
from inspect import Parameter, Signature
from typing import Any

from .._native import (
    BlockPam,
    BlockPsk,
    BlockQam,
    Codebook,
    Coherent,
    Cpm,
    Ddustm,
    Dpsk,
    Dustm,
    Fsk,
    Mdustm,
    Modem,
    Ook,
    PhasorBlock,
    PilotQam,
    TrainingPsk,
    mode_names,
)
from .._user_code import raised_by
from .settings import Kinds, known_name, parse_settings, plain

_BLOCK: Kinds = {"block_len": int, "order": int}
_GROUP: Kinds = {"tx_antennas": int, "order": int, "code": list}
_BASIS: Kinds = {**_BLOCK, "basis": (str, list)}
_LATTICE: Kinds = {**_BASIS, "detector": str, "phases": int, "amplitudes": int, "gain": float}
_ENVELOPE: Kinds = {"detector": str, "gain": float, "noise_var": float}
_KNOWN: Kinds = {"gain": float, "phase": float}
_PULSE: Kinds = {**_KNOWN, "sps": int, "pulse_len": int, "beta": float}


def _codebook(codewords: list[Any] | None = None, **rule: Any) -> Modem:
    if codewords is None:
        raise ValueError("a codebook needs its codewords, such as codewords=[[1,1],[1,-1]]")
    return Codebook(codewords, **rule)


def _coherent(**settings: Any) -> Modem:
    if not all(type(prior) in (int, float) for prior in settings.get("priors", [])):
        raise ValueError(f"priors must be a list of numbers, not {settings['priors']!r:.60}")
    return Coherent(**settings)


_SCHEMES: dict[str, tuple[Callable[..., Modem], Kinds]] = {
    "phasor-block": (
        PhasorBlock,
        {**_BASIS, "detector": str, "iterations": int, "labels": str},
    ),
    "training-psk": (TrainingPsk, {**_BLOCK, "training_len": int}),
    "mdustm": (
        Mdustm,
        {**_GROUP, "window": int, "detector": str, "doppler": float, "design_snr_db": float},
    ),
    "dustm": (Dustm, _GROUP),
    "ddustm": (Ddustm, _GROUP),
    "block-psk": (
        BlockPsk,
        {
            **_BLOCK,
            "detector": str,
            "max_cfo": float,
            "pilot_energy": float,
            "estimator": str,
            "phase_samples": int,
            "cfo_samples": int,
        },
    ),
    "dpsk": (
        Dpsk,
        {"order": int, "window": int, "detector": str, "labels": str, "reference": bool},
    ),
    "block-qam": (BlockQam, {**_LATTICE, "ambiguity": str}),
    "block-pam": (BlockPam, {**_LATTICE, "channel": str}),
    "pilot-qam": (PilotQam, _BASIS),
    "codebook": (_codebook, {"codewords": list, **_ENVELOPE}),
    "fsk": (Fsk, {**_BLOCK, "spacing": int}),
    "ook": (Ook, _ENVELOPE),
    "coherent": (
        _coherent,
        {"signals": (str, list), "order": int, **_KNOWN, "priors": list, "noise_var": float},
    ),
    "cpm": (Cpm, {"order": int, "index": float, "pulse": str, **_PULSE, "delay": int}),
    "msk": (Cpm.msk, {"sps": int, **_KNOWN}),
    "gmsk": (Cpm.gmsk, _PULSE),
}


# Users' classes. A notebook's latest definition replaces the one before.
_OWN_CLASSES: dict[str, type[Modem]] = {}


def add_scheme(name: str, make: type[Modem], kinds: Kinds) -> None:
    """For those of our modems that are written in Python."""
    del _OWN_CLASSES[name_of_class(make)]
    _SCHEMES[name] = make, kinds


def add_own_class(made: type[Modem]) -> None:
    _OWN_CLASSES[name_of_class(made)] = made


def is_ours(made: type[Modem]) -> bool:
    return name_of_class(made) in _SCHEMES


def name_of_class(made: type[Modem]) -> str:
    """In text. A user's class never takes the name of one of ours."""
    for name, (make, _) in _SCHEMES.items():
        if make is made:
            return name
    is_taken = plain(made.__name__) in map(plain, [*_SCHEMES, *mode_names, "link", "coded"])
    return "own-" * is_taken + made.__name__


def setting_kinds(name: str) -> Kinds:
    if name in _SCHEMES:
        return _SCHEMES[name][1]
    return dict.fromkeys(settings_of_class(_OWN_CLASSES[name]), object)


def settings_of_class(made: type[Modem]) -> list[str]:
    """A constructor that takes any keyword is taken to pass them on to its built-in base."""
    constructor = constructor_of(made)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in constructor.parameters.values())
    return named_arguments(constructor) + _native_settings(made) * takes_any


def constructor_of(made: type[Modem]) -> Signature:
    """Without `self`. That of a built-in modem has its settings as keywords."""
    if inspect.isfunction(made.__init__):
        return inspect.signature(functools.partial(made.__init__, None))
    return Signature(
        [Parameter(k, Parameter.KEYWORD_ONLY, default=None) for k in _native_settings(made)]
    )


def named_arguments(constructor: Signature) -> list[str]:
    catch_alls = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD
    return [name for name, p in constructor.parameters.items() if p.kind not in catch_alls]


def native_base(made: type) -> Any:
    return next(base for base in made.__mro__ if base.__module__ == Modem.__module__)


def _native_settings(made: type[Modem]) -> list[str]:
    if (native := native_base(made)) is Modem:
        return []
    return list(_SCHEMES[known_name("modem", native.__name__, _SCHEMES)][1])


def modem(text: str) -> Modem:
    """Build a modem from its scheme's name and any of its constructor's arguments.

    >>> modem("phasor-block:block_len=8,order=2").bits_per_block
    6
    """
    if not isinstance(text, str):
        raise TypeError(f"a modem's text must be a string, not {text!r}")
    return build_modem(text)


def build_modem(text: str, other_names: Sequence[str] = ()) -> Modem:
    """`other_names` are those that the caller takes itself. They are offered for a mistyped one."""
    name, _, settings = text.partition(":")
    if (mode := name.strip().lower()) in mode_names:
        raise ValueError(
            f"{mode!r} is a mode of the link, not a modem; write --mode {mode}, "
            f"Link(mode={mode!r}) or, in the lab, link:mode={mode}"
        )
    name = known_name("modem", name.strip(), [*_OWN_CLASSES, *_SCHEMES, *other_names])
    if name in _OWN_CLASSES:
        given = parse_settings(settings, setting_kinds(name), f"{name} setting")
        try:
            return _OWN_CLASSES[name](**given)
        except Exception as error:
            raise raised_by(name, error) from error
    make, kinds = _SCHEMES[name]
    given = parse_settings(settings, kinds, f"{name} setting")
    if given.get("basis") == "none" and make in (BlockQam, BlockPam, PilotQam):
        del given["basis"]  # GRC's word for their default
    return make(**given)
