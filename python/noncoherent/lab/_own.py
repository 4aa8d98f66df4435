"""A user's own modem or channel: how a result names it, and how a worker comes by it."""

import functools
import io
import pickle
import uuid
import weakref
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from .._text.settings import split_settings
from ._fingerprint import fingerprint, users_modules

# By token. Forked workers inherit it, so on this machine the code need not be fit for pickling.
_CODE: dict[str, Any] = {}


@dataclass(frozen=True)
class Own:
    """Plain data, so results pickle without the code. One from a file has no `token`, and no code.

    `digest` is None for code that cannot be identified. `change` is a setting that a sweep varies.
    """

    text: str
    digest: str | None
    token: str = ""
    change: tuple[str, float] | None = None

    @classmethod
    def of(cls, code: object, text: str) -> "Own":
        own = cls(text, fingerprint(code), uuid.uuid4().hex)
        _CODE[own.token] = code
        weakref.finalize(own, _CODE.pop, own.token)
        return own

    @property
    def code(self) -> Any:
        """Before any `change`."""
        return _CODE[self.token]

    @property
    def identity(self) -> tuple[str, str]:
        return self.text, self.digest or self.token

    def changed(self, name: str, value: float) -> "Own":
        number = as_number(value)
        return replace(
            self, text=with_setting_in_text(self.text, name, number), change=(name, number)
        )

    def __str__(self) -> str:
        return self.text


def as_number(value: float) -> float:
    """Whole if it can be, as an order or a length must."""
    return int(value) if float(value).is_integer() else value


def with_setting_in_text(text: str, name: str, value: float) -> str:
    """
    >>> with_setting_in_text("dpsk:order=4,window=8", "order", 2)
    'dpsk:order=2,window=8'
    """
    head, _, listed = text.partition(":")
    settings = {item.partition("=")[0]: item for item in split_settings(listed)}
    return f"{head}:{','.join((settings | {name: f'{name}={value}'}).values())}"


def pack(all_own: Iterable[Own]) -> bytes:
    """For a cluster, whose machines have none of the user's files."""
    import cloudpickle  # it comes with Dask

    class Packer(cloudpickle.CloudPickler):
        def reducer_override(self, value: Any) -> Any:
            if isinstance(value, functools.cached_property):  # before Python 3.12 it holds a lock
                return type(value), (value.func,), {"attrname": value.attrname}
            return super().reducer_override(value)

    code = {own.token: own.code for own in all_own}
    modules = users_modules(code)
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        Packer(parcel := io.BytesIO()).dump(code)
        return parcel.getvalue()
    except (TypeError, RuntimeError, pickle.PicklingError) as error:
        raise ValueError(f"your code cannot be sent to a cluster: {error}") from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def unpack(needed: Iterable[Own], parcel: bytes) -> None:
    if any(own.token not in _CODE for own in needed):
        _CODE.update(pickle.loads(parcel))
