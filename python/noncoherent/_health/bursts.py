"""What the receiver saw of one burst, and what that says of why it failed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from .._base import Samples
from .._native import echo_reach
from .._text.units import dc_against_signal_db, decibels

# With more to spare than this, noise alone loses no packet. It allows for an SNR that is measured
# on the preamble and the header alone, and for short packets.
SAFE_MARGIN_DB = 1.5
# What a modem other than a mode's needs is only estimated, and may be this much more.
_OWN_MODEM_DOUBT_DB = 5
# With this much, any header can be read.
_HEADER_SNR_DB = 1
# Each of the two noises is measured to about 1 dB.
_LEAST_DISTORTION_DB = 4
# Less than this is the equaliser's own error.
NOTABLE_ECHO_LOSS_DB = 0.5

# The peaks of a burst's I and Q lie up to about 6 dB above its RMS.
_CREST_FACTOR = 2
# An echo of amplitude 0.15 correlates the symbols by this much.
_ECHO_CORRELATION, _LATEST_ECHO_SYMBOLS, _STANDARD_ERRORS = 0.14, 256, 5


def _no_samples() -> Samples:
    return np.zeros(0, np.complex64)


class Cause(str, Enum):
    WEAK = "too weak"
    ECHOES = "echoes"
    INTERFERENCE = "interference"
    COLLISION = "collisions"
    DROPOUT = "dropouts"
    MOTION = "motion"
    UNKNOWN = "damaged"


_CAUSE_OF_UPSET = {"faded": Cause.DROPOUT, "moving": Cause.MOTION}


@dataclass(frozen=True, eq=False, kw_only=True)
class Burst:
    """The measurements of ``packet_rx``, which docs/monitor.md lists."""

    start: int = 0
    length: int = 0
    fate: str
    crc_ok: bool
    snr_db: float
    cfo: float
    dc: complex
    amplitude: float
    delay_spread: float
    echo_loss_db: float = 0.0
    doppler_spread: float = 0.0
    mirrored: bool = False
    response: Samples = field(default_factory=_no_samples)
    # A burst that arrived has them only if they were asked for.
    symbols: Samples = field(default_factory=_no_samples)
    # Only of a burst that failed: its symbols before their gain came off, of power 1 at first.
    received: Samples = field(default_factory=_no_samples)
    mode: str | None = None
    bytes: int | None = None
    margin_db: float | None = None
    tx_antennas: int | None = None
    from_midamble: bool = False
    transmissions: int = 1
    header_attempt: str | None = None
    payload_attempt: str | None = None
    upset: str | None = None
    # As `noise_db`, but of the samples beside it. Only one who has those can tell.
    noise_beside_db: float | None = None

    @classmethod
    def of(cls, metadata: Mapping[str, Any]) -> "Burst":
        """From a flowgraph, in which other blocks may have added fields of their own."""
        return cls(
            **{each.name: metadata[each.name] for each in fields(cls) if each.name in metadata}
        )

    @property
    def is_damaged(self) -> bool:
        return self.fate in ("header_failure", "crc_failure")

    @property
    def dc_db(self) -> float:
        return dc_against_signal_db(self.dc, self.amplitude)

    @property
    def noise_db(self) -> float:
        """In a band as wide as the symbol rate, against a full scale of 1."""
        return decibels(self.amplitude**2) - self.snr_db

    @property
    def distortion_db(self) -> float:
        """How far the error within it lies above the noise beside it, if that is no chance."""
        excess = 0 if self.noise_beside_db is None else self.noise_db - self.noise_beside_db
        return excess if excess > _LEAST_DISTORTION_DB else 0

    def may_clip(self, full_scale: float) -> bool:
        """For one who has only this report, and not the samples."""
        peak = max(abs(self.dc.real), abs(self.dc.imag)) + _CREST_FACTOR * self.amplitude
        return 0 < full_scale <= peak

    @cached_property
    def cause(self) -> Cause | None:
        if not self.is_damaged:
            return None
        margin = self.snr_db - _HEADER_SNR_DB
        if self.margin_db is not None:
            margin = self.margin_db + self.echo_loss_db
        if self.upset:
            return _CAUSE_OF_UPSET.get(self.upset, Cause.INTERFERENCE)
        has_echoes = self.echo_loss_db > NOTABLE_ECHO_LOSS_DB
        if (self.correlated_lag or 0) > echo_reach:
            return Cause.ECHOES
        # Symbols are white, and so is noise. So what is not, and is no echo, is foreign.
        if self.correlated_lag and not has_echoes:
            return Cause.INTERFERENCE
        # Whichever costs more is blamed.
        if SAFE_MARGIN_DB - margin > (self.echo_loss_db if has_echoes else 0):
            return Cause.WEAK if margin + self.distortion_db < SAFE_MARGIN_DB else Cause.UNKNOWN
        if has_echoes:
            return Cause.ECHOES
        is_doubtful = self.bytes is not None and self.mode is None
        is_weak = is_doubtful and margin + self.distortion_db < SAFE_MARGIN_DB + _OWN_MODEM_DOUBT_DB
        return Cause.WEAK if is_weak else Cause.UNKNOWN

    @cached_property
    def correlated_lag(self) -> int | None:
        """The lag, in symbols, at which what was received resembles itself most, if it does."""
        count = len(self.received)
        if count < 2 * _LATEST_ECHO_SYMBOLS:
            return None
        spectrum = np.abs(np.fft.fft(self.received, 2 * count)) ** 2
        correlation = np.abs(np.fft.ifft(spectrum)[: _LATEST_ECHO_SYMBOLS + 1])
        least = max(_ECHO_CORRELATION, _STANDARD_ERRORS / np.sqrt(count)) * correlation[0]
        delay = 1 + int(np.argmax(correlation[1:]))
        return delay if correlation[delay] > least else None
