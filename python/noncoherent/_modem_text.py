"""Modems from the text that ``str(modem)`` gives."""

from collections.abc import Callable

from ._native import BlockPsk, Ddustm, Dpsk, Dustm, Mdustm, Modem, PhasorBlock, TrainingPsk
from ._settings_text import Kinds, known_name, parse_settings

_BLOCK: Kinds = {"block_len": int, "order": int}
_GROUP: Kinds = {"tx_antennas": int, "order": int, "code": list}

_SCHEMES: dict[str, tuple[Callable[..., Modem], Kinds]] = {
    "phasor-block": (
        PhasorBlock,
        {**_BLOCK, "basis": (str, list), "detector": str, "iterations": int, "labels": str},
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
}


def modem(text: str) -> Modem:
    """Build a modem from its scheme's name and any of its constructor's arguments.

    >>> modem("phasor-block:block_len=8,order=2").bits_per_block
    6
    """
    if not isinstance(text, str):
        raise TypeError(f"a modem's text must be a string, not {text!r}")
    name, _, settings = text.partition(":")
    name = known_name("modem", name.strip().lower().replace("_", "-"), _SCHEMES)
    make, kinds = _SCHEMES[name]
    return make(**parse_settings(settings, kinds, f"{name} setting"))
