"""Packet loss over a channel that shares no code with the product."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from channel import Channel, packet_loss
from modems import BLIND
from support import payloads

STEADY = Channel(max_cfo=0.1)
STEPPING = Channel(max_cfo=0.01, dc_step_interval=500)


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
        ("conv", STEPPING, 10, 1000),
        ("conv", STEPPING, 7, 1000),
    ],
)
def test_at_most_two_percent_are_lost(fec, channel, ebn0_db, packets):
    assert loss(nc.Link(fec=fec), channel, ebn0_db, packets) <= 0.02


def test_loss_is_no_better_than_coherent_detection_allows():
    """Guards the measurement: uncoded 4-PSK with perfect knowledge loses 32% at 8 dB."""
    assert loss(nc.Link(fec="none"), STEADY, 8, 200) > 0.32


@pytest.mark.parametrize("name", ["wsp", "overshoot"])
def test_over_recorded_receiver_noise(recordings, name):
    background = np.fromfile(recordings / "receiver-noise" / f"{name}.cf32", np.complex64)
    assert loss(nc.Link(), Channel(max_cfo=0.1, background=background), 10, 1000) <= 0.02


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
def test_restless_channels(channel):
    assert loss(nc.Link(), channel, 7.5, 200) <= 0.02


@pytest.mark.parametrize("sps", range(2, 17))
def test_every_sample_rate(sps):
    assert loss(nc.Link(sps=sps), STEADY, 7.5, 20) == 0


@pytest.mark.parametrize(("fec", "ebn0_db"), [("conv", 7), ("none", 13)])
@pytest.mark.parametrize("ppm", [-100, 100])
def test_drift_is_followed_through_the_longest_packet(rng, fec, ebn0_db, ppm):
    link = nc.Link(fec=fec)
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


def test_the_longest_packet_on_the_independent_channel():
    channel = Channel(max_cfo=0.05, max_ppm=100, cfo_drift=1e-6, phase_noise=0.01)
    assert loss(nc.Link(), channel, 7, 10, nc.Link.max_payload) == 0


@pytest.mark.slow
@pytest.mark.parametrize("fec", ["none", "conv"])
@pytest.mark.parametrize("text", [*BLIND, "ook"])
def test_any_modem(text, fec):
    assert loss(nc.Link(text, fec), STEADY, 24, 20) == 0


def test_an_offset_of_one_cycle_a_block_does_not_cost_the_pilot(rng):
    link = nc.Link(nc.PhasorBlock(16), "none")
    sent = [rng.bytes(256) for _ in range(100)]
    samples = np.concatenate([link.transmit(payload) for payload in sent])
    received = nc.FrontEnd(sps=2, cfo=1 / 16, dc=10, noise_var=0.06)(samples)
    assert payloads(link.receive(received)) == sent


@pytest.mark.parametrize(("turn", "size"), [(0.001, 256), (0.005, 256), (0.001, 4096)])
def test_strong_dc_that_turns_needs_no_code(turn, size):
    assert loss(nc.Link(fec="none"), Channel(max_cfo=0.01, dc_drift=turn), 16, 30, size) == 0


def test_a_cheap_converter(rng):
    link = nc.Link()
    sent = [rng.bytes(256) for _ in range(50)]
    front_end = nc.FrontEnd(
        sps=2, cfo=0.03, iq_gain_db=1, iq_phase=0.1, dc=1, noise_var=0.2, clip=2.5, adc_bits=4
    )
    assert (
        payloads(link.receive(front_end(np.concatenate([link.transmit(p) for p in sent])))) == sent
    )


def test_a_spoiled_stretch_is_erased(rng):
    """An eighth of the body lies under interference 20 dB above the signal."""
    link = nc.Link()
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


def test_the_header_outlasts_the_payload(rng):
    link = nc.Link()
    samples = np.concatenate([link.transmit(rng.bytes(256)) for _ in range(200)])
    receiver = nc.Receiver(link)
    receiver.push(nc.FrontEnd(sps=2, cfo=0.02, dc=10, noise_var=1.4)(samples))
    counters = receiver.counters()
    assert counters.crc_failures > 150
    assert counters.header_failures <= 2
