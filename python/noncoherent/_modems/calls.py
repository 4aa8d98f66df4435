"""Calls a modem that may be a user's own, and checks what comes back."""

import inspect
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import Samples
from .._native import Modem, largest_llr, most_antennas
from .._text.modems import build_modem
from .._user_code import array_from, raised_by, returned_by
from .subclassing import is_subclassed

_LONGEST_BLOCK = 1 << 20
_SIZE_LIMITS = {
    "block_len": (1, _LONGEST_BLOCK),
    "bits_per_block": (1, _LONGEST_BLOCK),
    "reference_len": (0, _LONGEST_BLOCK),
    "tail_len": (0, _LONGEST_BLOCK),
    "tx_antennas": (1, most_antennas),
}


def as_modem(given: object) -> Modem:
    if isinstance(given, str):
        given = build_modem(given)
    if isinstance(given, type) and issubclass(given, Modem):
        raise TypeError(f"modem must be an instance, such as {given.__name__}(), and not its class")
    if not isinstance(given, Modem):
        raise TypeError(f"modem must be a modem or its text, not {given!r:.60}")
    for name, (low, high) in _SIZE_LIMITS.items() if is_subclassed(given) else []:
        try:
            size = getattr(given, name)
        except Exception as error:
            raise raised_by(f"{type(given).__name__}.{name}", error) from error
        if not (isinstance(size, Integral) and low <= int(size) <= high):
            raise ValueError(
                f"{type(given).__name__}.{name} must be a whole number from {low} to {high}, "
                f"not {size!r:.60}"
            )
    return given


def modulate(modem: Modem, bits: NDArray[np.uint8]) -> Samples:
    """A row for each antenna."""
    if not is_subclassed(modem):
        return np.atleast_2d(modem.modulate(bits))
    # Signed, or the usual 1 - 2 * bits would wrap round.
    sent = array_from(modem.modulate, bits.astype(np.int8))
    blocks = len(bits) // modem.bits_per_block
    length = modem.reference_len + blocks * modem.block_len + modem.tail_len
    shape = (length,) if modem.tx_antennas == 1 and sent.ndim != 2 else (modem.tx_antennas, length)
    if sent.shape != shape:
        wanted = (length,) if modem.tx_antennas == 1 else shape
        raise _wrong_shape(modem.modulate, sent, blocks, wanted)
    return np.atleast_2d(sent.astype(np.complex64, copy=False))


def demodulate(modem: Modem, samples: Samples) -> NDArray[np.uint8]:
    if not is_subclassed(modem):
        return modem.demodulate(samples)
    decided = _detect(modem, modem.demodulate, samples, modem.bits_per_block)
    if decided.dtype == bool:
        return decided.view(np.uint8)
    if decided.dtype.kind in "iu":  # in one pass, as a negative number has high bits too
        is_binary = not np.bitwise_or.reduce(decided) & ~decided.dtype.type(1)
    else:
        is_binary = ((decided == 0) | (decided == 1)).all()
    if not is_binary:
        odd = decided[(decided != 0) & (decided != 1)][0]
        raise returned_by(modem.demodulate, f"{odd} as a bit, which must be 0 or 1")
    return decided.real.astype(np.uint8, copy=False)


def soft_demodulate(
    modem: Modem,
    samples: Samples,
    noise_var: float,
    amplitude: float | None = None,
    priors: NDArray[np.float32] | None = None,
) -> NDArray[np.float32]:
    """A user's method gets only those of the last two arguments that it has."""
    method = modem.soft_demodulate
    if not is_subclassed(modem):
        return method(samples, noise_var, amplitude, priors)
    more, named = _optional_arguments(method, {"amplitude": amplitude, "priors": priors})
    # A copy, since the next round must get the same samples.
    llrs = _detect(modem, method, samples.copy(), modem.bits_per_block, noise_var, *more, **named)
    if llrs.dtype.kind not in "if" or np.isnan(llrs).any():
        fault = "NaN" if llrs.dtype.kind == "f" else f"{llrs.dtype} values"
        raise returned_by(method, f"{fault} as LLRs, which must be signed real numbers")
    return llrs.clip(-largest_llr, largest_llr).astype(np.float32, copy=False)


def estimate(modem: Modem, samples: Samples) -> Samples:
    return _detect(modem, modem.estimate, samples, 1).astype(np.complex64, copy=False)


def _optional_arguments(method: Any, known: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
    """Those that it takes by position, and by name."""
    function = inspect.unwrap(getattr(method, "__func__", method))
    if inspect.isbuiltin(function):
        return [], known
    code = inspect.getfullargspec(function)
    named = {k: v for k, v in known.items() if code.varkw or k in code.args + code.kwonlyargs}
    return [*known.values()] if code.varargs and not named else [], named


def _detect(
    modem: Modem, method: Any, samples: Samples, in_block: int, *arguments: Any, **keywords: Any
) -> NDArray[Any]:
    """`samples` has a row for each antenna. One antenna's reach the user as a plain vector."""
    results = array_from(
        method, samples[0] if len(samples) == 1 else samples, *arguments, **keywords
    )
    blocks = (samples.shape[1] - modem.reference_len - modem.tail_len) // modem.block_len
    if results.shape != (blocks * in_block,):
        on = f" on {len(samples)} receive antennas" if len(samples) > 1 else ""
        raise _wrong_shape(method, results, blocks, (blocks * in_block,), on)
    return results


def _wrong_shape(
    method: object, result: NDArray[Any], blocks: int, wanted: tuple[int, ...], on: str = ""
) -> ValueError:
    return returned_by(
        method, f"the shape {result.shape} for {blocks} blocks{on}, and not {wanted}"
    )
