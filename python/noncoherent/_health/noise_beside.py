"""The noise that a burst would have if it were only weak: that before it, or beside its band."""

import math

import numpy as np

from .._base import Samples
from .._text.units import decibels
from .bursts import Burst
from .level_meter import LevelMeter, live_runs

# The fewest give the noise to 1 dB, and more than the most would only cost time.
_FEWEST_SYMBOLS, _MOST_SYMBOLS, _MOST_SAMPLES = 64, 2048, 1 << 17
# In symbol rates from the carrier: the pulse's flat part, and two strips just beyond its end.
_INSIDE, _NEAR, _FAR = (0, 0.4), (0.68, 0.74), (0.74, 0.8)
# With more between those two, a filter or a neighbour has shaped the noise there.
_FLAT_DB = 3


def noise_beside(meter: LevelMeter, quiet_from: int, burst: Burst, carrier: float) -> float | None:
    """As ``Burst.noise_db``. The `carrier` is in cycles per sample."""
    sps = meter.sps
    most = min(round(_MOST_SYMBOLS * sps), _MOST_SAMPLES)
    pause = meter.since(max(quiet_from, burst.start - most), burst.start)
    if (
        len(pause := max(live_runs(pause, sps), key=len, default=pause[:0]))
        >= _FEWEST_SYMBOLS * sps
    ):
        return _noises_db(pause, sps, carrier, _INSIDE)[0]
    own = meter.since(burst.start, burst.start + min(burst.length, most))
    if len(own) < _FEWEST_SYMBOLS * sps:
        return None
    near, far = _noises_db(own, sps, carrier, _NEAR, _FAR)
    return (near + far) / 2 if abs(near - far) < _FLAT_DB else None


def _noises_db(
    samples: Samples, sps: float, carrier: float, *strips: tuple[float, float]
) -> list[float]:
    window = np.hanning(len(samples))
    powers = np.abs(np.fft.fft((samples - samples.mean()) * window)) ** 2 / (window @ window)
    distances = np.abs((np.fft.fftfreq(len(samples)) - carrier + 0.5) % 1 - 0.5) * sps
    # The median leaves spurs out. That of an exponential distribution is ln 2 of its mean.
    return [
        decibels(np.median(powers[(distances >= low) & (distances < high)]) / math.log(2) / sps)
        for low, high in strips
    ]
