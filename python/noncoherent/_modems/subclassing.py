"""What a class gains by deriving from ``Modem`` in Python: defaults, a text, and pickling."""

import copy
import functools
import inspect
import re
from numbers import Number, Real
from typing import Any, NoReturn

import numpy as np

from .. import _native
from .._native import Modem
from .._text.modems import (
    add_own_class,
    constructor_of,
    is_ours,
    name_of_class,
    named_arguments,
    native_base,
    setting_kinds,
    settings_of_class,
)
from .._text.settings import brief, parse_settings
from .._user_code import UserCodeError, raised_by

SIZES = frozenset(["block_len", "bits_per_block", "reference_len", "tail_len", "tx_antennas"])

_Arguments = tuple[tuple[Any, ...], dict[str, Any]]

# pybind11's own metaclass cannot be imported, so Dask could not pickle a class that has it.
_NativeType: Any = type(Modem)


class ModemType(_NativeType):
    """Puts `_Subclass` or `_FromScratch` between a Python class and its native base."""

    def __new__(cls, name: str, bases: tuple[type, ...], members: Any, **keywords: Any) -> Any:
        if not any(issubclass(base, _Subclass) for base in bases):
            index = next(n for n, base in enumerate(bases) if issubclass(base, Modem))
            if bases[index] is Modem:  # last, so that its defaults hide nothing of a mixin
                bases = (*bases[:index], *bases[index + 1 :], _FromScratch, Modem)
            else:
                bases = (*bases[:index], _Subclass, *bases[index:])
        made = super().__new__(cls, name, bases, members, **keywords)
        add_own_class(made)
        return made

    def __call__(cls, /, *arguments: Any, **keywords: Any) -> Any:
        if cls is Modem:
            raise TypeError("Modem is only a base class; derive your own from it")
        modem = super().__call__(*arguments, **keywords)
        if isinstance(modem, _Subclass):
            vars(modem)["_arguments"] = arguments, keywords
        return modem


class _Subclass:
    """One that replaces nothing of a built-in modem remains that modem."""

    _arguments: _Arguments = (), {}
    # The public attributes that were set after construction.
    _changed: tuple[str, ...] = ()

    def __setattr__(self, name: str, value: object) -> None:
        super().__setattr__(name, value)
        if "_arguments" in vars(self) and name[0] != "_" and name not in self._changed:
            vars(self)["_changed"] = *self._changed, name

    def __str__(self: Any) -> str:
        if not replaced(self):
            return built_in_text(self)
        settings = ",".join(f"{name}={_shown(value)}" for name, value in _settings(self).items())
        return name_of_class(type(self)) + (f":{settings}" if settings else "")

    def __repr__(self: Any) -> str:
        return f"modem({brief(str(self))!r})"

    def __eq__(self: Any, other: Any) -> bool:
        if not isinstance(other, Modem) or not (replaced(self) or replaced(other)):
            return isinstance(other, Modem) and built_in_text(self) == built_in_text(other)
        if type(other) is not type(self) or str(other) != str(self):
            return False
        origin = {"_arguments": 0, "_changed": 0}  # how it came about does not count
        mine, theirs = _state(self) | origin, _state(other) | origin
        return mine.keys() == theirs.keys() and all(
            mine[name] is theirs[name] or np.array_equal(mine[name], theirs[name]) for name in mine
        )

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self: Any) -> Any:
        if not replaced(self):
            return Modem.__reduce__(self)
        return _restored, (type(self), built_in_text(self), self._arguments), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        return _state(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        _set_state(self, state)


class _Required:
    """Unlike the native property that it hides, it lets a constructor assign the attribute."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, modem: object, owner: type) -> NoReturn:
        raise AttributeError(f"{owner.__name__} must set {self._name}")


class _FromScratch(_Subclass):
    block_len, bits_per_block = _Required(), _Required()
    reference_len = tail_len = 0
    tx_antennas = 1
    is_coherent = False
    _max_rx_antennas = _native.most_antennas

    def __new__(cls, /, *arguments: Any, **keywords: Any) -> Any:
        modem: Any = super().__new__(cls)
        Modem.__init__(modem)  # so that a constructor need not call its base's
        return modem

    def __init__(self) -> None:
        pass

    @property
    def _has_estimates(self) -> bool:
        return type(self).estimate is not _FromScratch.estimate

    def modulate(self, bits: Any) -> NoReturn:
        raise UserCodeError(f"{type(self).__name__} must define modulate(self, bits)")

    def demodulate(self, samples: Any) -> NoReturn:
        raise UserCodeError(f"{type(self).__name__} must define demodulate(self, samples)")

    def soft_demodulate(self, samples: Any, noise_var: Any, *more: Any, **named: Any) -> NoReturn:
        raise UserCodeError(
            f"{type(self).__name__} gives no LLRs; define soft_demodulate(self, samples, noise_var)"
        )

    def estimate(self, samples: Any) -> NoReturn:
        raise UserCodeError(f"{type(self).__name__} makes no channel estimates")


def is_subclassed(modem: object) -> bool:
    return isinstance(modem, _Subclass)


def is_own(modem: Modem) -> bool:
    """Whether it runs a user's code, so that its text does not say all."""
    return bool(replaced(modem)) and not is_ours(type(modem))


def replaced(modem: Modem) -> set[str]:
    """The public members of its native base that it has its own of."""
    if not is_subclassed(modem):
        return set()
    native, find = native_base(type(modem)), inspect.getattr_static
    names = (name for name in dir(native) if not name.startswith("_"))
    return {name for name in names if find(modem, name) is not find(native, name)}


def built_in_text(modem: Modem) -> str:
    return Modem.__str__(modem)


def refuse_overrides(modem: Modem) -> None:
    if names := replaced(modem):
        native = native_base(type(modem))
        fault = (
            "is written in Python"
            if native is Modem
            else f"replaces {min(names)} of {native.__name__}"
        )
        raise ValueError(
            f"{type(modem).__name__} {fault}, and only a native modem can run here; send its "
            "symbols with SymbolLink"
        )


def detached(modem: Modem) -> Modem:
    """A copy, with its own copies of the containers that it may use as caches."""
    twin = copy.copy(modem)
    caches = {n: v for n, v in _state(twin).items() if isinstance(v, dict | list | set)}
    _set_state(twin, {name: copy.copy(cache) for name, cache in caches.items()})
    return twin


def settings_to_vary(modem: Modem) -> list[str]:
    """Its constructor's arguments and, if it is a user's, the numbers that its class holds."""
    if not is_own(modem):
        return list(setting_kinds(str(modem).partition(":")[0]))
    made = type(modem)
    numbers = [
        name
        for name in dir(made)
        if name[0] != "_"
        and isinstance(inspect.getattr_static(made, name), Real)
        and (name not in _state(modem) or name in vars(modem).get("_changed", ()))
    ]
    return list(dict.fromkeys([*settings_of_class(made), *_settings(modem), *numbers]))


def with_setting(modem: Any, name: str, value: float) -> Modem:
    """Constructed anew, so that all that depends on the setting follows it."""
    made: Any = type(modem)
    if modem._changed:
        raise ValueError(
            f"{made.__name__}.{modem._changed[0]} was set after construction, but a sweep "
            "constructs the modem anew; give one that is fresh from its constructor"
        )
    has_own_constructor = inspect.isfunction(made.__init__)
    arguments, keywords = modem._arguments if has_own_constructor else ((), _settings(modem))
    bound = constructor_of(made).bind(*arguments, **keywords)
    varied = made.__new__(made)
    if name in named_arguments(bound.signature):
        bound.arguments[name] = value
        arguments, keywords = bound.args, bound.kwargs
    elif name in [*settings_of_class(made), *keywords]:
        keywords = keywords | {name: value}
    else:
        vars(varied)[name] = value  # it hides the class's, also from the constructor
    try:
        varied.__init__(*arguments, **keywords)
    except Exception as error:
        raise raised_by(made.__name__, error) from error
    vars(varied)["_arguments"] = arguments, keywords
    return varied


def _built_in_settings(text: str) -> dict[str, Any]:
    name, _, settings = text.partition(":")
    return parse_settings(settings, setting_kinds(name), "setting") if settings else {}


def _settings(modem: Any) -> dict[str, Any]:
    """Its constructor's arguments, but for those that have since been set as attributes."""
    made = type(modem)
    if not inspect.isfunction(made.__init__):
        return _built_in_settings(built_in_text(modem))
    arguments, keywords = modem._arguments
    bound = constructor_of(made).bind_partial(*arguments, **keywords)
    bound.apply_defaults()
    named = named_arguments(bound.signature)
    settings = {name: value for name, value in bound.arguments.items() if name in named}
    if len(arguments) > len(named):  # the rest have names only in its base
        settings |= _built_in_settings(built_in_text(modem))
    settings |= keywords
    # Ours settle their defaults in attributes. A user's may hold anything under the same name.
    current = settings if is_ours(made) else modem._changed
    return settings | {name: getattr(modem, name) for name in current if name in settings}


def _shown(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w-]*", value):
        return value
    if value is None or isinstance(value, Number):
        return str(value)
    if isinstance(value, list | tuple) and len(text := repr(value)) < 1000:
        return text.replace(", ", ",")
    return repr(value) if isinstance(value, str) else f"<{type(value).__name__}>"


def _state(modem: object) -> dict[str, Any]:
    """With its slots, and without what it has only cached."""
    made = type(modem)
    return {
        name: value
        for name, value in vars(modem).items()
        if not isinstance(inspect.getattr_static(made, name, None), functools.cached_property)
    } | {name: getattr(modem, name) for name in _slots(made) if hasattr(modem, name)}


def _set_state(modem: object, state: dict[str, Any]) -> None:
    slots = _slots(type(modem))
    for name, value in state.items():
        if name in slots:
            object.__setattr__(modem, name, value)
        else:
            vars(modem)[name] = value


def _slots(made: type) -> list[str]:
    members = (item for base in made.__mro__ for item in vars(base).items())
    return [name for name, member in members if inspect.ismemberdescriptor(member)]


def _restored(made: Any, text: str, arguments: _Arguments) -> Modem:
    modem = made.__new__(made)
    native_base(made).__init__(modem, **_built_in_settings(text))
    vars(modem)["_arguments"] = arguments
    return modem


for _native_class in vars(_native).values():
    if isinstance(_native_class, type) and issubclass(_native_class, Modem):
        _native_class.__class__ = ModemType  # type: ignore[assignment, method-assign]
