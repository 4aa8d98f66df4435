"""What the programs that record put into their files' names."""

import re
from dataclasses import dataclass, replace

from ..._base import log
from ..._text.limits import LIMITS
from ..._text.units import parse_quantity, show_quantity
from ..streams import Source

_NUMBER = r"\d+(?:\.\d+)?"
# The prefix stands for the decimal point, as in 2M4.
_INFIX = r"\d+[kM]\d+"
_HERTZ = rf"(?P<frequency>{_NUMBER}[kMG]?Hz)"
_TIME = r"\d\d-\d\d-\d\d"
# Whole patterns, since a number with a unit in some other name may mean anything. A name of
# demodulated audio (_AF, audio_) matches none: its frequency is no centre.
_PATTERNS = {
    "gqrx": r"gqrx_\d{8}_\d{6}_(?P<frequency>\d+)_(?P<rate>\d+)_fc",
    "SatDump": rf"(?<![\d.])(?P<rate>{_NUMBER}[kM]?sps)_{_HERTZ}",
    "rtl_433": rf"(?<![^_])(?P<frequency>{_INFIX}|{_NUMBER}(?:M|[kMG]?Hz))_"
    rf"(?P<rate>{_INFIX}|{_NUMBER}(?:k|[kM]?sps))(?![a-z\d])",
    "SDR#, HDSDR, SDRuno": rf"\d{{8}}_\d{{6}}Z?_{_HERTZ}(?!_AF)",
    "later SDR#": rf"^{_TIME}_{_HERTZ}(?!_AF)",
    "SDR++": rf"baseband_{_HERTZ}",
}


@dataclass(frozen=True)
class Named:
    program: str | None = None
    rate: float | None = None
    frequency: float | None = None


def _quantity(text: str) -> float:
    return parse_quantity(re.sub(r"^(\d+)([kKM])(\d+)$", r"\1.\3\2", text.replace("m", "M")))


def read_name(name: str) -> Named:
    """
    >>> read_name("g001_433.92M_250k.cu8")
    Named(program='rtl_433', rate=250000.0, frequency=433920000.0)
    """
    for program, pattern in _PATTERNS.items():
        if found := re.search(pattern, name, re.IGNORECASE | re.ASCII):
            values = {key: _quantity(text) for key, text in found.groupdict().items()}
            rate = values.get("rate", 0)
            is_rate = LIMITS["rate"][0] <= rate <= LIMITS["rate"][1]
            return Named(program, rate if is_rate else None, values["frequency"])
    return Named()


def completed_from_name(source: Source, named: Named) -> Source:
    """Fills in only what is not known yet, and says so."""
    taken = []
    if source.rate is None and named.rate:
        source = replace(source, rate=named.rate)
        taken.append(f"the sample rate, {show_quantity(named.rate, 'S/s')}")
    if source.frequency is None and named.frequency is not None and source.is_complex:
        # With gqrx's names, released commands count --tune from --freq.
        source = replace(
            source, frequency=named.frequency, is_frequency_guessed=named.program != "gqrx"
        )
        taken.append(f"the centre, {show_quantity(named.frequency, 'Hz')}")
    if taken:
        log.info("Taken from the recording's name: %s", ", and ".join(taken))
    return source
