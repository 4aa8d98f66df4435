"""A station's bursts as samples, in whichever mode each one has."""

import numpy as np

from .._base import Samples
from .._io.rates import RateChange
from .._native import Link
from .._protocol.station import MODES, Burst


class BurstMaker:
    """Bursts have a mean power of 1 or, with a `peak`, are as strong as that allows their mode."""

    def __init__(
        self, rate: float, symbol_rate: float, antennas: int, tx_delay: float, peak: float | None
    ) -> None:
        self.rate, self.antennas, self._peak = rate, antennas, peak
        self._rates = RateChange(rate, symbol_rate)
        self._links = {
            mode.name: Link(mode=mode.name, sps=self._rates.sps, tx_antennas=antennas)
            for mode in MODES
        }
        self._lead_in = self._rates.lead_in(self._links[MODES[0].name], tx_delay)

    def samples_of(self, burst: Burst, follows_pause: bool) -> Samples:
        made = self._links[burst.mode.name].transmit(burst.payload, burst.redundancy_version)
        samples = self._rates.resampled(made)
        if follows_pause and self._lead_in.size:
            samples = np.hstack([self._lead_in, samples])
        if self._peak:
            # A level that followed each burst's own peak would blur the SNR that the peer reports.
            usual = burst.mode.crest / np.sqrt(self.antennas)
            samples *= self._peak / max(usual, np.abs(samples.view(np.float32)).max())
        return samples
