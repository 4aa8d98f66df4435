"""Any two faults that docs/link.md tolerates, with any settings of the receiver."""

import itertools

import numpy as np
from gnuradio import noncoherent as nc

from channel import Channel
from support import payloads

FAULTS = {
    "strong DC": {"dc_db": 60},
    "DC that jumps": {"dc_step_interval": 100},
    "DC that rotates": {"dc_drift": 0.003},
    "a drifting offset": {"max_cfo": 0.095, "cfo_drift": 1e-6},
    "settling": {"settling": 0.01},
    "phase noise": {"phase_noise": 0.04},
    "clock error": {"max_ppm": 100},
    "an echo": {"echo": 0.9},
    "a delay spread": {"delay_spread": 2},
    "a tone": {"tones_db": (20,)},
    "a gain step down": {"gain_step_db": -20},
    "a gain step up": {"gain_step_db": 20},
    "a mirror": {"mirror": True},
    "a collision": {"collision": 0.25},
    "a neighbour": {"neighbour_db": 20},
}
LINKS = {"standard": {"mode": "standard"}, "default": {}}
AMPLE_DB = 25


def can_meet(first, second):
    """Changing DC is tolerated at its own level, and a channel has one set of paths."""
    kinds = [
        ("DC" in name, "echo" in name or "spread" in name, "gain" in name)
        for name in (first, second)
    ]
    return not any(map(all, zip(*kinds, strict=True)))


PAIRS = [pair for pair in itertools.combinations(FAULTS, 2) if can_meet(*pair)]


def random_settings(rng):
    return {
        "search": rng.choice([0, 0.3]),
        "rx_antennas": int(rng.choice([1, 1, 2])),
        "threads": int(rng.integers(1, 4)),
        "live_rate": rng.choice([0, 1]),
    }


def lost(rng, link, faults, settings, bursts, gap):
    channel = Channel(**{"max_cfo": 0.05, **faults})
    sent = [rng.bytes(256) for _ in range(bursts)]
    level, count = 10 ** rng.uniform(-9, 6), 0
    for payload in sent:
        burst, seed = link.transmit(payload), rng.integers(2**32)
        samples = channel.carry(burst, link.sps, 8 * 256, AMPLE_DB, np.random.default_rng(seed))
        # A second antenna has the same faults, with a phase and noise of its own.
        noise = rng.normal(0, 0.01, (2, samples.size, 2)) @ [1, 1j]
        both = (np.outer([1, np.exp(2j * np.pi * rng.random())], samples) + noise) * level
        samples = np.pad(both[: settings["rx_antennas"]], ((0, 0), (gap, gap)))
        receiver = nc.Receiver(link, **settings)
        count += payloads(receiver.push(samples) + receiver.flush()) != [payload]
    return count
