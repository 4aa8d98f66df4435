"""Any two faults that docs/link.md tolerates, with any settings of the receiver."""

import itertools
from functools import partial

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from channel import Channel
from links import Joined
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
LINKS = {
    "standard": partial(nc.Link, mode="standard"),
    "default": nc.Link,
    "4psk-1/2": partial(nc.Link, mode="4psk-1/2"),
    "two antennas": Joined,
}
AMPLE_DB = 25


def can_meet(first, second):
    """A channel has one DC, one set of paths and one gain. docs/link.md excepts the last pair."""
    kinds = [("DC" in n, "echo" in n or "spread" in n, "gain" in n) for n in (first, second)]
    is_excepted = {first, second} == {"DC that rotates", "a gain step down"}
    return not is_excepted and not any(map(all, zip(*kinds, strict=True)))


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


def lost_by_chance(rng, name, pair, bursts):
    link = LINKS[name](sps=int(rng.choice([2, 4])))
    faults, gap = {**FAULTS[pair[0]], **FAULTS[pair[1]]}, int(rng.choice([0, 3000]))
    return lost(rng, link, faults, random_settings(rng), bursts, gap)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", LINKS)
def test_random_pairs_decode(name, seed):
    rng = np.random.default_rng(seed)
    pairs = [PAIRS[index] for index in rng.choice(len(PAIRS), 10)]
    assert [pair for pair in pairs if lost_by_chance(rng, name, pair, 1)] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", LINKS)
def test_every_pair_decodes(rng, name):
    # docs/link.md excepts those.
    pairs = [pair for pair in PAIRS if name != "two antennas" or "settling" not in pair]
    assert [pair for pair in pairs * 3 if lost_by_chance(rng, name, pair, 1)] == []


@pytest.mark.parametrize(
    ("link", "faults"),
    [
        (nc.Link(mode="fast", sps=4), {"echo": 0.9, "neighbour_db": 20}),
        (nc.Link(), {"settling": 0.01, "phase_noise": 0.04}),
        (nc.Link(), {"settling": 0.01, "collision": 0.25}),
        (nc.Link("dpsk"), {"max_ppm": 100, "collision": 0.1}),
    ],
    ids=str,
)
def test_the_hardest_pairs_decode(rng, link, faults):
    assert lost(rng, link, faults, {"rx_antennas": 1}, 25, 0) == 0


@pytest.mark.slow
def test_a_collision_with_a_gain_step_costs_what_the_manual_says(rng):
    """Where the two meet at one power, the edge between them does not show."""
    link, faults = nc.Link(mode="standard"), {"gain_step_db": 20, "collision": 0.25}
    assert lost(rng, link, faults, {"rx_antennas": 1}, 400, 0) <= 6
