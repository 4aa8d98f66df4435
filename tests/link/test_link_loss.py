"""Packet loss over a channel that shares no code with the product."""

from functools import partial

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from channel import Channel, packet_loss
from links import Joined
from modems import BLIND, MODES
from support import payloads

STEADY = Channel(max_cfo=0.1)
STEPPING = Channel(max_cfo=0.01, dc_step_interval=500)

ALL_VERSIONS = pytest.mark.parametrize(
    "make_link",
    [nc.Link, partial(nc.Link, mode="standard"), partial(nc.Link, mode="4psk-1/2"), Joined],
    ids=["conv", "standard", "4psk-1/2", "two antennas"],
)


def loss(link, channel, ebn0_db, packets, size=256):
    def transmit(payload):
        return np.atleast_2d(link.transmit(payload)).sum(axis=0)

    return packet_loss(
        transmit,
        lambda samples: payloads(link.receive(samples)),
        channel,
        ebn0_db,
        packets,
        size,
        link.sps,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fec", "channel", "ebn0_db", "packets"),
    [
        ("none", STEADY, 12, 1000),
        ("none", STEADY, 10.5, 4000),
        ("conv", STEADY, 5.5, 1000),
        ("conv", STEADY, 4.5, 2000),
        ("conv", STEPPING, 10, 1000),
        ("conv", STEPPING, 7, 1000),
    ],
)
def test_at_most_two_percent_are_lost(fec, channel, ebn0_db, packets):
    assert loss(nc.Link(fec=fec), channel, ebn0_db, packets) <= 0.02


@pytest.mark.slow
def test_phase_noise_is_not_taken_for_a_settling_oscillator():
    """Release 1.0 lost 12% to this phase noise."""
    assert loss(nc.Link(fec="none"), Channel(max_cfo=0.01, phase_noise=0.06), 16, 2000) <= 0.13
    assert loss(nc.Link(fec="conv"), Channel(max_cfo=0.01, settling=0.01), 7, 1000) <= 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mode", "size", "channel", "ebn0_db"),
    [
        ("standard", 256, STEADY, 1.6),
        ("standard", 32, STEADY, 4.2),
        ("standard", 256, Channel(max_cfo=0.1, dc_step_interval=500), 2),
        ("standard", 1024, STEADY, 1.3),
        ("robust", 256, STEADY, 0.7),
        ("fast", 1024, STEADY, 6),
        ("fastest", 1024, STEADY, 9.7),
    ],
)
def test_each_mode_loses_at_most_two_percent(mode, size, channel, ebn0_db):
    assert loss(nc.Link(mode=mode), channel, ebn0_db, 2000, size) <= 0.02


def test_loss_of_a_mode_is_no_better_than_any_code_allows():
    """Guards the measurement: the frame takes 0.5 dB, and no code this long works below 0.55."""
    assert loss(nc.Link(mode="standard"), STEADY, 0.8, 50) > 0.5


def test_loss_is_no_better_than_coherent_detection_allows():
    """Guards the measurement: uncoded 4-PSK with perfect knowledge loses 32% at 8 dB."""
    assert loss(nc.Link(fec="none"), STEADY, 8, 200) > 0.32


@pytest.mark.slow
@pytest.mark.parametrize("name", ["wsp", "overshoot"])
@ALL_VERSIONS
def test_over_recorded_receiver_noise(recordings, name, make_link):
    background = np.fromfile(recordings / "receiver-noise" / f"{name}.cf32", np.complex64)
    assert loss(make_link(), Channel(max_cfo=0.1, background=background), 10, 1000) <= 0.02


@pytest.mark.slow
@pytest.mark.parametrize(
    "channel",
    [
        Channel(max_cfo=0.1, dc_db=60),
        Channel(max_cfo=0.1, dc_drift=1e-3),
        Channel(max_cfo=0.1, dc_step_interval=100),
        Channel(max_cfo=0.1, dc_step_interval=500, dc_db=0),
        Channel(max_cfo=0.1, phase_noise=0.04),
    ],
)
@ALL_VERSIONS
def test_restless_channels(channel, make_link):
    assert loss(make_link(), channel, 7.5, 200) <= 0.02


@pytest.mark.slow
@pytest.mark.parametrize("sps", range(2, 17))
@ALL_VERSIONS
def test_every_sample_rate(sps, make_link):
    assert loss(make_link(sps=sps), STEADY, 7.5, 20) == 0


@pytest.mark.parametrize(
    ("settings", "ebn0_db"),
    [
        ({}, 7),
        ({"fec": "none"}, 13),
        ({"mode": "robust"}, 2),
        ({"mode": "standard"}, 2.5),
        ({"mode": "fast"}, 7),
        ({"mode": "fastest"}, 12),
        ({"mode": "4psk-1/5"}, 2),
        ({"mode": "64qam-5/6"}, 13),
    ],
)
@pytest.mark.parametrize("ppm", [-100, 100])
def test_drift_is_followed_through_the_longest_packet(rng, settings, ebn0_db, ppm):
    link = nc.Link(**settings)
    sent = [rng.bytes(link.max_payload) for _ in range(3)]
    samples = np.concatenate([link.transmit(payload) for payload in sent])
    noise_var = len(samples) / (24 * link.max_payload) / 10 ** (ebn0_db / 10)
    front_end = nc.FrontEnd(
        sps=2,
        clock_ppm=ppm,
        cfo=-0.05,
        cfo_drift=1e-6,
        phase_noise=0.01,
        dc=10,
        dc_drift=1e-4,
        noise_var=noise_var,
    )
    assert payloads(link.receive(front_end(samples))) == sent


@ALL_VERSIONS
def test_the_longest_packet_on_the_independent_channel(make_link):
    channel = Channel(max_cfo=0.05, max_ppm=100, cfo_drift=1e-6, phase_noise=0.01)
    assert loss(make_link(), channel, 7, 10, nc.Link.max_payload) == 0


@pytest.mark.slow
@pytest.mark.parametrize("fec", ["none", "conv", "ldpc:1/5", "ldpc:5/6"])
@pytest.mark.parametrize("text", [*BLIND, "ook"])
def test_any_modem(text, fec):
    assert loss(nc.Link(text, fec), STEADY, 24, 20) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "ebn0_db"),
    [(None, 2.5), ("dpsk", 4), ("block-qam:block_len=32,basis=householder", 5), ("dustm", 4)],
)
def test_the_ldpc_code_works_where_the_convolutional_one_does_not(text, ebn0_db):
    assert loss(nc.Link(text, "ldpc:1/2"), STEADY, ebn0_db, 50) <= 0.04
    assert loss(nc.Link(text, "conv"), STEADY, ebn0_db, 50) > 0.4


@pytest.mark.parametrize("mode", [*MODES, "4psk-1/2"])
@pytest.mark.parametrize("cfo", [0, 1 / 32, -1 / 16, 0.125])
def test_no_offset_moves_a_modes_pilots_onto_dc(rng, mode, cfo):
    link, sent = nc.Link(mode=mode), [rng.bytes(256) for _ in range(10)]
    samples = np.concatenate([link.transmit(payload) for payload in sent])
    assert (
        payloads(link.receive(nc.FrontEnd(sps=2, cfo=cfo, dc=10, noise_var=0.02)(samples))) == sent
    )


def test_an_offset_of_one_cycle_a_block_does_not_cost_the_pilot(rng):
    link = nc.Link(nc.PhasorBlock(16), "none")
    sent = [rng.bytes(256) for _ in range(100)]
    samples = np.concatenate([link.transmit(payload) for payload in sent])
    received = nc.FrontEnd(sps=2, cfo=1 / 16, dc=10, noise_var=0.06)(samples)
    assert payloads(link.receive(received)) == sent


@pytest.mark.parametrize(("turn", "size"), [(0.001, 256), (0.005, 256), (0.001, 4096)])
def test_strong_dc_that_turns_needs_no_code(turn, size):
    assert loss(nc.Link(fec="none"), Channel(max_cfo=0.01, dc_drift=turn), 16, 30, size) == 0


@ALL_VERSIONS
def test_a_cheap_converter(rng, make_link):
    link = make_link()
    sent = [rng.bytes(256) for _ in range(50)]
    front_end = nc.FrontEnd(
        sps=2, cfo=0.03, iq_gain_db=1, iq_phase=0.1, dc=1, noise_var=0.2, clip=2.5, adc_bits=4
    )
    assert (
        payloads(link.receive(front_end(np.concatenate([link.transmit(p) for p in sent])))) == sent
    )


@ALL_VERSIONS
def test_a_spoiled_stretch_is_erased(rng, make_link):
    """An eighth of the body lies under interference 20 dB above the signal."""
    link = make_link()
    for seed in range(30):
        payload = rng.bytes(256)
        samples = nc.FrontEnd(seed=seed, sps=2, cfo=0.02, dc=10, noise_var=0.2)(
            link.transmit(payload)
        )
        first = rng.integers(400, len(samples) - 600)
        samples[first : first + 550] = nc.FrontEnd(seed=seed, noise_var=100)(
            samples[first : first + 550]
        )
        assert payloads(link.receive(samples)) == [payload]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "noise_var", "most_failures"),
    [({}, 1.4, 2), ({"mode": "standard"}, 1.88, 5), ({"mode": "robust"}, 6.2, 5)],
)
def test_the_header_outlasts_the_payload(rng, settings, noise_var, most_failures):
    link = nc.Link(**settings)
    samples = np.concatenate([link.transmit(rng.bytes(256)) for _ in range(200)])
    receiver = nc.Receiver(link)
    receiver.push(nc.FrontEnd(sps=2, cfo=0.02, dc=10, noise_var=noise_var)(samples))
    counters = receiver.counters()
    assert counters.crc_failures > 150
    assert counters.header_failures <= most_failures
