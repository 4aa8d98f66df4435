"""Clicks, a carrier that leaks while it is keyed, and mirror images."""

import itertools

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._native import least_snr_of_modes

from support import gaussian, payloads

CLICKS = {"click_interval": 100, "click_var": 1000}
LEAK, IMAGE = {"leak": 0.6 + 0.8j}, {"image": 0.1 - 0.15j}
RECEIVERS_IMAGE = {"iq_gain_db": 2, "iq_phase": 0.27}


def through(link, spare_db=3, count=12, size=1000, gap=5000, seed=0, **faults):
    rng = np.random.default_rng(seed)
    sent = [rng.bytes(size) for _ in range(count)]
    bursts = [np.pad(link.transmit(each), (gap + rng.integers(200), 0)) for each in sent]
    noise_var = link.sps / 10 ** ((least_snr_of_modes[link.mode] + spare_db) / 10)
    settings = {"sps": link.sps, "cfo": 0.013, "dc": 3, "noise_var": noise_var, **faults}
    return sent, nc.FrontEnd(seed=seed, **settings)(np.pad(np.concatenate(bursts), (0, 500)))


def lost(link, search=0, **settings):
    sent, heard = through(link, **settings)
    receiver = nc.Receiver(link, search=search)
    return len(set(sent) - set(payloads(receiver.push(heard) + receiver.flush())))


@pytest.mark.parametrize("click_db", [15, 30, 60, 120])
@pytest.mark.parametrize("mode", ["standard", "fast", "fastest", "16qam-3/4"])
def test_clicks_of_any_size_cost_no_packet(mode, click_db):
    assert lost(nc.Link(mode=mode), click_interval=100, click_var=10 ** (click_db / 10)) == 0


@pytest.mark.parametrize("leak_db", [-15, -8, 0])
@pytest.mark.parametrize(
    ("size", "gap", "cfo"), [(1000, 20_000, 0.013), (200, 3000, 0.013), (500, 600, -0.08)]
)
@pytest.mark.parametrize("mode", ["fast", "fastest", "16qam-3/4"])
def test_a_keyed_leak_costs_no_packet(mode, size, gap, cfo, leak_db):
    assert lost(nc.Link(mode=mode), size=size, gap=gap, cfo=cfo, leak=10 ** (leak_db / 20)) == 0


@pytest.mark.parametrize(("mode", "leak_db"), [("standard", -8), ("fast", -15)])
def test_a_leak_that_is_found_again_and_again_is_followed_once(mode, leak_db):
    leak = 10 ** (leak_db / 20) * np.exp(0.7j)
    assert lost(nc.Link(mode=mode), count=40, gap=20_000, leak=leak) == 0


@pytest.mark.parametrize("cfo", [0, 0.0002, 0.013, -0.08])
@pytest.mark.parametrize("image", [IMAGE, RECEIVERS_IMAGE], ids=["sender's", "receiver's"])
@pytest.mark.parametrize("mode", ["fastest", "64qam-3/4"])
def test_an_image_15_db_down_is_undone(mode, image, cfo):
    assert lost(nc.Link(mode=mode), cfo=cfo, **image) == 0


@pytest.mark.parametrize("fault", [CLICKS, LEAK, IMAGE, RECEIVERS_IMAGE], ids=str)
@pytest.mark.parametrize(
    "other",
    [
        {"tones": [10]},
        {"echo": 0.3},
        {"dc_step_interval": 3000},
        {"mirror": True},
        {"search": 0.3, "cfo": 0.2},
        {"clock_ppm": 50, "phase_noise": 0.002},
        {"leak": 0.3, "image": 0.1, **CLICKS},
    ],
    ids=str,
)
def test_each_beside_another_fault(fault, other):
    assert lost(nc.Link(mode="fastest", sps=4), spare_db=6, **(other | fault)) == 0


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("piece", [1, 127, 5000])
def test_no_cut_of_the_stream_changes_a_packet(piece, threads):
    link = nc.Link(mode="fastest")
    _, heard = through(link, count=4, size=200, gap=2500, leak=0.3, **CLICKS)
    receiver = nc.Receiver(link, threads=threads)
    pieces = [receiver.push(heard[n : n + piece]) for n in range(0, len(heard), piece)]
    cut, whole = [*itertools.chain(*pieces), *receiver.flush()], link.receive(heard)
    assert [(p.payload, p.snr_db) for p in cut] == [(p.payload, p.snr_db) for p in whole]
    assert len(whole) == 4


@pytest.mark.parametrize("lead", range(120, 136))
def test_a_bursts_own_start_is_no_click(rng, lead):
    link = nc.Link(mode="fastest")
    # Without its ramp, and wherever that falls among the blanker's blocks.
    burst = np.pad(link.transmit(rng.bytes(100))[10:], (1280 + lead, 100))
    [packet] = link.receive(burst + 1e-3 * gaussian(rng, len(burst)))
    assert packet.snr_db > 35


@pytest.mark.parametrize("width", [14, 30])
def test_a_neighbours_short_pulses_are_left_to_the_filter(rng, width):
    link = nc.Link(mode="fastest", sps=16)
    sent, heard = through(link, count=6)
    pulses = np.convolve(rng.random(len(heard)) < 1 / 500, np.hanning(width), "same")
    heard += 100 * pulses * np.exp(2j * np.pi * 0.35 * np.arange(len(heard)))
    assert payloads(link.receive(heard)) == sent


def test_a_leak_that_comes_again_with_i_and_q_swapped():
    assert lost(nc.Link(mode="fastest"), count=30, leak=0.5, mirror=True) == 0


def test_clicks_on_one_of_two_antennas():
    link = nc.Link(mode="fast")
    sent, heard = through(link, spare_db=100)
    noise_var = 2 / 10 ** ((least_snr_of_modes["fast"] - 1.5) / 10)
    antennas = [
        nc.FrontEnd(sps=2, noise_var=noise_var, seed=seed, **clicks)(heard)
        for seed, clicks in enumerate([{}, CLICKS])
    ]
    assert payloads(link.receive(np.array(antennas))) == sent
