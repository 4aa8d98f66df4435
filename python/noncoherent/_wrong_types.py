"""Names the argument that a native call refused, where pybind11 would list its overloads."""

import functools
import operator
import re
from collections.abc import Callable
from inspect import Parameter, Signature
from numbers import Integral
from types import BuiltinFunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PYBIND_REFUSAL = re.compile(r"incompatible (function|constructor) arguments")
# In the words of any version of pybind11. The first that fits counts.
_KINDS: list[tuple[str, str, Callable[[Any], object]]] = [
    (r"\bobject\b", "anything", lambda value: True),
    (r"ndarray|Array|List|list|Sequence", "an array of real numbers", lambda v: _are_real(v)),
    (r"float|Float", "a number", lambda value: np.ndim(value) == 0 and _are_real(value)),
    (r"int|Int", "a whole number", lambda value: operator.index(value) is not None),
    (r"str", "text", lambda value: isinstance(value, str | bytes)),
    (r"bool", "True or False", lambda value: value is None or hasattr(value, "__bool__")),
]
_LARGEST_WHOLE = 2**31 - 1


def explain_wrong_types(native: ModuleType, public: dict[str, Any]) -> None:
    """For the functions, constructors and public methods among the native `public` names."""
    for name in public["__all__"] & vars(native).keys():
        item = public[name]
        if isinstance(item, BuiltinFunctionType):
            public[name] = _Explained(item, name)
        for key, member in list(vars(item).items()) if isinstance(item, type) else []:
            function = getattr(member, "__func__", None)
            is_public = key in ("__init__", "__call__") or not key.startswith("_")
            if is_public and isinstance(function, BuiltinFunctionType):
                explained = _Explained(function, name if key[0] == "_" else f"{name}.{key}")
                is_static = isinstance(member, staticmethod)
                setattr(item, key, staticmethod(explained) if is_static else explained)


class _Explained:
    def __init__(self, function: Callable[..., Any], title: str) -> None:
        self._function, self._title = function, title
        functools.update_wrapper(self, function)

    def __get__(self, instance: object, owner: type | None = None) -> Callable[..., Any]:
        return self if instance is None else MethodType(self, instance)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        try:
            return self._function(*arguments, **keywords)
        except TypeError as error:
            if not _PYBIND_REFUSAL.search(str(error)):
                raise
        raise TypeError(f"{self._title}: {self._fault(arguments, keywords)}")

    def _fault(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> str:
        signature = _signature(self._function.__doc__ or "")
        names = [name for name in signature.parameters if name not in ("self", "kwargs")]
        try:
            given = signature.bind(*arguments, **keywords).arguments
        except TypeError as error:
            return f"{error}; its arguments are {', '.join(names) or 'none'}"
        for name, value in given.items():
            if name != "kwargs" and (wanted := _wanted(signature.parameters[name], value)):
                return f"{name} must be {wanted}, not {value!r:.60}"
        whole = {name: int(value) for name, value in given.items() if isinstance(value, Integral)}
        odd = [name for name in whole if abs(whole[name]) > _LARGEST_WHOLE]
        odd += [name for name in whole if whole[name] < 0]
        return (
            f"{odd[0]} is out of range: {whole[odd[0]]}" if odd else "an argument has a wrong type"
        )


def _signature(docstring: str) -> Signature:
    """pybind11 writes it into the first line."""
    listed = docstring.partition("(")[2].partition(") ->")[0]
    parameters, kind = [], Parameter.POSITIONAL_OR_KEYWORD
    for item in filter(None, re.split(r", (?=\w+: |\*)", listed)):
        declared, has_default, _ = item.partition(" = ")
        name, _, annotation = declared.partition(": ")
        if name == "*":
            kind = Parameter.KEYWORD_ONLY  # type: ignore[assignment]
        elif name.startswith("**"):
            parameters.append(Parameter(name[2:], Parameter.VAR_KEYWORD))
        else:
            default = ... if has_default else Parameter.empty
            parameters.append(Parameter(name, kind, default=default, annotation=annotation))
    return Signature(parameters)


def _wanted(parameter: Parameter, value: object) -> str:
    """Empty if the value will do."""
    if value is None and re.search("Optional|None", parameter.annotation):
        return ""
    if ours := re.search(r"_native\.(\w+)", parameter.annotation):
        return "" if ours[1] in (base.__name__ for base in type(value).__mro__) else f"a {ours[1]}"
    for pattern, words, fits in _KINDS:
        if re.search(pattern, parameter.annotation):
            try:
                return "" if fits(value) else words
            except (TypeError, ValueError):
                return words
    return ""


def _are_real(values: Any) -> bool:
    return np.asarray(values).dtype.kind in "biuf"
