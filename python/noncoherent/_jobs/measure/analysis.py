"""What captures say of a front end and of a link."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from ... import theory
from ..._base import Samples, whole_rows
from ..._io.rates import RateChange
from ..._native import Link, PhasorBlock, Receiver

_DRIFT_SECONDS = 0.01
_PAYLOADS = 8
# Keeps decibels and ratios finite for a capture of zeros.
_LEAST_POWER = 1e-30
# Below -10 dB the signal's energy is lost in the scatter of the noise's.
_LEAST_EBN0 = 0.1


def _db(power: float) -> float:
    return 10 * math.log10(max(power, _LEAST_POWER))


@dataclass(frozen=True)
class Quiet:
    """The front end with nothing sent. Powers are against full scale, and per sample."""

    dc_power: float
    drift_power: float
    noise_power: float
    # What the noise's power would be if its density in the signal's band held everywhere.
    in_band_power: float

    @classmethod
    def of(cls, capture: Samples, rate: float, symbol_rate: float) -> "Quiet":
        samples = capture[0].astype(complex)
        span = max(16, round(_DRIFT_SECONDS * rate))
        means = whole_rows(samples, span).mean(axis=1)
        frequencies, density = signal.welch(
            samples, rate, nperseg=min(1024, len(samples) // 8), return_onesided=False
        )
        in_band = float(density[np.abs(frequencies) < symbol_rate / 2].mean() * rate)
        drift = max(float(means.var()) - in_band / span, 0)
        return cls(abs(samples.mean()) ** 2, drift, float(samples.var()), in_band)

    def summary(self) -> dict[str, float | None]:
        return {
            "dc_dbfs": _db(self.dc_power),
            "drift_dbfs": _db(self.drift_power) if self.drift_power else None,
            "noise_dbfs": _db(self.noise_power),
        }


class Trial:
    """Known packets, and the count of what goes wrong with them."""

    def __init__(self, link: Link, rates: RateChange, size: int, peak: float) -> None:
        self._link, self._rates, self._size = link, rates, size
        self._payloads = np.random.default_rng(0).integers(
            256, size=(_PAYLOADS, size), dtype=np.uint8
        )
        bursts = [rates.to_stream(link.transmit(payload), peak) for payload in self._payloads]
        # All at the level of the one with the highest peaks, so that a point has one Eb/N0.
        sizes = [float(np.linalg.norm(burst)) for burst in bursts]
        self._bursts = [
            burst * np.float32(min(sizes) / own) for burst, own in zip(bursts, sizes, strict=True)
        ]
        self.burst_len: int = bursts[0].shape[1]

    def signal(self, packets: int) -> Samples:
        return np.hstack([self._bursts[n % _PAYLOADS] for n in range(packets)])

    def count(self, capture: Samples, quiet: Quiet) -> dict[str, float]:
        """Sums that `rates` takes. The signal's energy is what the capture has above the quiet."""
        receiver = Receiver(self._link, keep_damaged=True)
        packets = [
            p for chunk in self._rates.to_link([capture], 1, 0) for p in receiver.push(chunk)
        ]
        heard = [p for p in packets + receiver.flush() if len(p.payload) == self._size]
        wrong = [
            np.unpackbits(self._payloads ^ np.frombuffer(p.payload, np.uint8), axis=1)
            .sum(axis=1)
            .min()
            for p in heard
        ]
        return {
            "received": sum(p.crc_ok for p in heard),
            "bits": 8 * self._size * len(heard),
            "bit_errors": int(sum(wrong)),
            "energy": (float(capture.var(dtype=complex).real) - quiet.noise_power) * capture.size,
        }

    def rates(self, packets: int, sums: dict[str, float], quiet: Quiet) -> dict[str, float | None]:
        ebn0 = sums["energy"] / (8 * self._size * packets) / max(quiet.in_band_power, _LEAST_POWER)
        ebn0_db = _db(ebn0) if ebn0 > _LEAST_EBN0 else None
        ber, per = self._theory(ebn0_db)
        return {
            "ebn0_db": ebn0_db,
            "packets": packets,
            "packet_errors": packets - int(sums["received"]),
            "per": 1 - sums["received"] / packets,
            "per_theory": per,
            "bits": int(sums["bits"]),
            "bit_errors": int(sums["bit_errors"]),
            "ber": sums["bit_errors"] / sums["bits"] if sums["bits"] else None,
            "ber_theory": ber,
        }

    def _theory(self, ebn0_db: float | None) -> tuple[float | None, float | None]:
        """For uncoded phasor blocks with ideal synchronisation, after the frame's own cost."""
        modem = self._link.modem
        if ebn0_db is None or self._link.fec != "none" or not isinstance(modem, PhasorBlock):
            return None, None
        burst_energy = (
            float(np.sum(np.abs(self._link.transmit(self._payloads[0])) ** 2)) / self._link.sps
        )
        share = 8 * self._size * modem.block_len / modem.bits_per_block / burst_energy
        phasors = len(modem.basis_vectors)
        ber = min(float(theory.phasor_ber_approx(ebn0_db + _db(share), phasors, modem.order)), 0.5)
        # Half the wrong bits come singly, and half in the blocks of a wrong pilot.
        faults = ber * 8 * (self._size + 4) * phasors / (2 * (phasors - 1))
        return ber, -math.expm1(-faults)
