"""Paths that fade and move during a burst."""

import dataclasses

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from attempts import with_narrow_signal
from channel import Channel
from fading_paths import SHORT_WAVE, VEHICLE
from motion import POINTS
from support import payloads

STANDARD = nc.Link(mode="standard")


def received(link, channel, rng, ebn0_db=16, size=1024, then=lambda samples, rng: samples):
    """The reports of those of 12 packets that arrive."""
    arrived = []
    for _ in range(12):
        payload = rng.bytes(size)
        samples = channel.carry(link.transmit(payload), link.sps, 8 * size, ebn0_db, rng)
        receiver = nc.Receiver(link, channel.rx_antennas)
        receiver._inspect(all_symbols=False)
        packets = receiver.push(then(samples, rng)) + receiver.flush()
        assert payloads(packets) in ([], [payload])
        arrived += [report for report in receiver._take_reports() if report["crc_ok"]]
    return arrived


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most"), [("vehicle", 0.08), ("short wave", 0.15), ("vehicle, default link", 0.1)]
)
def test_few_packets_are_lost_to_motion(name, most):
    assert POINTS[name].loss(packets=100) <= most


@pytest.mark.parametrize(
    "faults",
    [
        {},
        {"rx_antennas": 2},
        {"paths": dataclasses.replace(VEHICLE, spectrum="steady")},
        {"mirror": True},
        {"tones_db": (20,)},
        {"dc_db": 60},
        {"dc_step_interval": 1000},
        {"max_ppm": 100},
        {"phase_noise": 0.01},
    ],
    ids=lambda faults: "".join(faults) or "alone",
)
def test_motion_is_followed_beside_other_faults(rng, faults):
    reports = received(STANDARD, Channel(**{"max_cfo": 0.1, "paths": VEHICLE, **faults}), rng)
    assert len(reports) >= 11
    assert any(report["payload_attempt"] == "motion" for report in reports)


def test_motion_is_followed_behind_an_interferer(rng):
    reports = received(STANDARD, Channel(paths=VEHICLE), rng, 20, then=with_narrow_signal)
    assert len(reports) >= 9


@pytest.mark.parametrize("sps", [2, 5])
@pytest.mark.parametrize("link", [{"mode": "robust"}, {"modem": "pilot-qam:order=4"}], ids=str)
def test_other_links_follow_short_wave_paths(rng, link, sps):
    reports = received(nc.Link(**link, sps=sps), Channel(paths=SHORT_WAVE), rng, 20, 510)
    assert len(reports) >= 10


def test_the_estimates_are_means_over_the_burst(rng):
    reports = received(STANDARD, Channel(paths=SHORT_WAVE), rng, 12)
    snr_db, cfo, amplitude = (
        np.median([report[name] for report in reports]) for name in ("snr_db", "cfo", "amplitude")
    )
    assert snr_db == pytest.approx(11.8, abs=1.5)  # about one bit in a symbol
    assert abs(cfo) < SHORT_WAVE.doppler / 4
    assert amplitude == pytest.approx(1, abs=0.15)


def test_still_paths_are_not_followed(rng):
    reports = received(STANDARD, Channel(delay_spread=1), rng, 3.5, 256)
    assert len(reports) >= 8
    assert "motion" not in [report["payload_attempt"] for report in reports]
