"""A digest of a user's code, and of all the values that it can reach."""

import dis
import functools
import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

from .._user_code import is_library

# Py_TPFLAGS_HEAPTYPE
_DEFINED_IN_PYTHON = 1 << 9


def fingerprint(code: object) -> str | None:
    """The same in every run, wherever the code stands in its file. None if a value is opaque."""
    digest = hashlib.sha256()
    return digest.hexdigest()[:32] if _Describer(digest.update).describes(code) else None


def users_modules(code: object) -> set[ModuleType]:
    """Those that it reaches, and that are not installed."""
    describer = _Describer(len)
    describer.describes(code)
    return describer.modules


def _is_users(module: ModuleType) -> bool:
    file = getattr(module, "__file__", None)
    return not is_library(file) if file else module.__name__ == "__main__"


class _Describer(pickle.Pickler):
    """Pickle writes only the names of functions and classes. This writes what they hold."""

    def __init__(self, write: Callable[[bytes], object]) -> None:
        super().__init__(SimpleNamespace(write=write), protocol=4)
        self.fast = True  # so that it does not matter which equal values are one object
        self.modules: set[ModuleType] = set()
        self._seen: dict[int, int] = {}

    def describes(self, code: object) -> bool:
        try:
            self.dump(code)
        except Exception:  # pickling runs the values' own code, which may raise anything
            return False
        return True

    def persistent_id(self, value: Any) -> object:
        match value:
            case FunctionType() | type() | ModuleType():
                if id(value) in self._seen:
                    return "again", self._seen[id(value)]
                self._seen[id(value)] = len(self._seen)
                if (module := sys.modules.get(_module_name(value))) and _is_users(module):
                    self.modules.add(module)
                return _in_library(value) or _contents(value)
            case CodeType():
                return value.co_code, value.co_consts, value.co_names, value.co_varnames
            case set() | frozenset():
                return "set", sorted(value, key=repr)
            case property():
                return "property", value.fget
            case functools.cached_property():
                return "property", value.func
            case functools.partial():
                return None
            # A cache, say, whose contents do not count. A user's own wrapper may hold settings.
            case _ if (callable(value) or type(value) is classmethod) and _in_library(type(value)):
                wrapped = getattr(value, "__wrapped__", None)
                return wrapped and ("wrapped", wrapped, getattr(value, "__self__", None))
        return None


def _module_name(value: Any) -> str:
    return str(value.__name__ if isinstance(value, ModuleType) else value.__module__)


def _in_library(value: Any) -> tuple[str, ...] | None:
    """An installed package's name and version stand for its code."""
    name = _module_name(value)
    module = sys.modules.get(name)
    if isinstance(value, FunctionType):
        is_library_code = is_library(value.__code__.co_filename) and not value.__closure__
    elif isinstance(value, type) and name == "builtins":  # as a class from exec() claims too
        is_library_code = not value.__flags__ & _DEFINED_IN_PYTHON
    else:
        is_library_code = module is not None and not _is_users(module)
    if not is_library_code:
        return None
    package = sys.modules.get(name.partition(".")[0])
    return name, getattr(value, "__qualname__", ""), str(getattr(package, "__version__", ""))


def _contents(value: Any) -> tuple[Any, ...]:
    if not isinstance(value, FunctionType):
        members = [
            (name, member)
            for name, member in sorted(vars(value).items())
            if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
        ]
        return value.__name__, getattr(value, "__bases__", ()), members
    cells = []
    for cell in value.__closure__ or ():
        with suppress(ValueError):  # it is empty
            cells.append(cell.cell_contents)
    used = None if is_library(value.__code__.co_filename) else _used_by(value)
    return value.__code__, value.__defaults__, value.__kwdefaults__, cells, used


def _used_by(function: FunctionType) -> tuple[Any, ...]:
    """The globals that it reads, the modules that it imports, and its attributes."""
    steps, scope = list(_instructions(function.__code__)), function.__globals__
    names = sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})
    modules = []
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError):
                modules.append(__import__(step.argval, scope, None, members.argval, level.argval))
    return [(name, scope[name]) for name in names if name in scope], modules, vars(function)


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
