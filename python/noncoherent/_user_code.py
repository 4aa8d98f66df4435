"""Faults in a user's own modem or channel, reported with the user's line."""

import inspect
import sysconfig
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_LIBRARY_FOLDERS = Path(sysconfig.get_path("stdlib")), Path(__file__).parent


class UserCodeError(ValueError):
    """Its message alone says where, since tracebacks do not come back from workers or blocks."""


def is_library(file: str) -> bool:
    path = Path(file)
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return (
        is_installed
        or file.startswith("<frozen")
        or any(map(path.is_relative_to, _LIBRARY_FOLDERS))
    )


def raised_by(name: str, error: Exception, function: object = None) -> UserCodeError:
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not is_library(frame.filename)]
    lines = "".join(traceback.format_list(own[-1:])).rstrip()
    where = f"\n{lines}" if lines else _definition(function)
    return UserCodeError(f"{name} raised {type(error).__name__}: {error}{where}")


def returned_by(function: object, fault: str) -> UserCodeError:
    return UserCodeError(f"{name_of(function)} returned {fault}{_definition(function)}")


def array_from(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> NDArray[Any]:
    try:
        result = function(*arguments, **keywords)
    except UserCodeError:
        raise
    except Exception as error:
        raise raised_by(name_of(function), error, function) from error
    try:
        array = np.asarray(result)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind not in "biufc":
        raise returned_by(function, f"{result!r:.60}, and not an array of numbers")
    return array


def name_of(function: Any) -> str:
    if inspect.ismethod(function):
        return f"{type(function.__self__).__name__}.{function.__name__}"
    function = getattr(function, "func", function)  # a partial
    return getattr(function, "__name__", type(function).__name__)


def _definition(function: Any) -> str:
    function = inspect.unwrap(getattr(function, "func", function))
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    if code is None or is_library(code.co_filename):
        return ""
    frame = traceback.FrameSummary(code.co_filename, code.co_firstlineno, code.co_name)
    return "\n" + "".join(traceback.format_list([frame])).rstrip()
