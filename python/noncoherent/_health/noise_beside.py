"""The noise that a burst would have if it were only weak: that before it, or beside its band."""

import math

import numpy as np

from .._text.units import decibels
from .bursts import Burst
from .level_meter import LevelMeter, live_runs

# The fewest give the noise to 2 dB, and more than the most would only cost time.
_FEWEST_BINS, _MOST_SYMBOLS, _MOST_SAMPLES = 20, 2048, 1 << 17
# In symbol rates from the carrier: the pulse's flat part, and its very end, where it has fallen by
# over 20 dB. Further out, a radio's filter may have taken the noise away.
_INSIDE, _EDGE = (0, 0.4), (0.655, 0.7)


def noise_beside(meter: LevelMeter, quiet_from: int, burst: Burst, carrier: float) -> float | None:
    """As ``Burst.noise_db``. The `carrier` is in cycles per sample."""
    sps = meter.sps
    most = min(round(_MOST_SYMBOLS * sps), _MOST_SAMPLES)
    before = meter.since(max(quiet_from, burst.start - most), burst.start)
    pause = max(live_runs(before, sps), key=len, default=before[:0])
    own = meter.since(burst.start, burst.start + min(burst.length, most))
    for samples, (low, high) in ((pause, _INSIDE), (own, _EDGE)):
        if len(samples) / sps * 2 * (high - low) >= _FEWEST_BINS:
            window = np.hanning(len(samples))
            spectrum = np.fft.fft((samples - samples.mean()) * window) / np.linalg.norm(window)
            distances = np.abs((np.fft.fftfreq(len(samples), 1) - carrier + 0.5) % 1 - 0.5) * sps
            powers = np.abs(spectrum[(distances >= low) & (distances < high)]) ** 2
            # The median leaves spurs out. That of an exponential distribution is ln 2 of its mean.
            return decibels(float(np.median(powers)) / math.log(2) / sps)
    return None
