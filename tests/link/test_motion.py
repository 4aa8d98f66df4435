"""Paths that fade and move during a burst."""

import dataclasses

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from attempts import with_narrow_signal
from channel import Channel
from fading_paths import SHORT_WAVE, VEHICLE, Paths
from motion import POINTS
from support import payloads
from two_antennas import loss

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
    ("name", "most"),
    [
        ("vehicle", 0.08),
        ("vehicle, `fast`", 0.1),
        ("short wave", 0.15),
        ("vehicle, default link", 0.1),
        ("one path, Doppler 0.005", 0.08),
    ],
)
def test_few_packets_are_lost_to_motion(name, most):
    assert POINTS[name].loss(packets=100) <= most


@pytest.mark.slow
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
    channel = Channel(**{"max_cfo": 0.1, "paths": VEHICLE, **faults})
    for link in (STANDARD, nc.Link(mode="4psk-1/2")):
        reports = received(link, channel, rng)
        assert len(reports) >= 11
        assert any(report["payload_attempt"] == "motion" for report in reports)
    assert len(received(nc.Link(tx_antennas=2), channel, rng)) >= 11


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


def test_echoes_that_arise_after_a_flat_preamble_do_not_pass_for_fast_motion(rng):
    def with_growing_echo(samples, rng):
        signal = samples - samples.mean()
        turned = np.exp(2j * np.pi * np.linspace(0, 1, len(signal)))
        return signal + 0.6 * (1 - turned) * np.roll(signal, 2)

    reports = received(STANDARD, Channel(), rng, 25, then=with_growing_echo)
    assert [report["payload_attempt"] for report in reports] == ["motion"] * 12


def test_still_paths_are_not_followed(rng):
    reports = received(STANDARD, Channel(delay_spread=1), rng, 3.5, 256)
    assert len(reports) >= 8
    assert "motion" not in [report["payload_attempt"] for report in reports]
    assert np.median([report["doppler_spread"] for report in reports]) == 0


@pytest.mark.parametrize(
    ("paths", "rms"),
    [(VEHICLE, VEHICLE.doppler / 2**0.5), (SHORT_WAVE, 4e-4), (Paths(doppler=4e-4), 2.8e-4)],
    ids=["vehicle", "short wave", "one path"],
)
def test_a_report_has_the_doppler_spread(rng, paths, rms):
    reports = received(STANDARD, Channel(paths=paths), rng)
    spread = np.median([report["doppler_spread"] for report in reports])
    assert spread == pytest.approx(rms, rel=0.35)


@pytest.mark.parametrize(
    "link", [STANDARD, nc.Link(), nc.Link("dustm", "ldpc:1/2"), nc.Link(tx_antennas=2)], ids=repr
)
@pytest.mark.parametrize(
    "fault", [{"collision": 0.1}, {"gain_step_db": -6}, {"gain_step_db": 10}], ids=str
)
def test_other_faults_do_not_pass_for_motion(rng, link, fault):
    reports = received(link, Channel(**fault), rng, 16, 256)
    assert len(reports) >= 6
    assert sum(report["doppler_spread"] > 0 for report in reports) <= 1


@pytest.mark.parametrize(
    ("link", "faults"),
    [
        (nc.Link(mode="robust"), {}),
        (nc.Link(mode="robust"), {"mirror": True}),
        (nc.Link(mode="robust"), {"echo": 0.5, "cfo_drift": -3e-5}),
        (nc.Link(mode="robust", sps=5), {"dc_db": 50}),
        (STANDARD, {}),
        (nc.Link(mode="4psk-1/5"), {}),
        (nc.Link(mode="4psk-1/5", tx_antennas=2), {}),
        (nc.Link("dustm", "ldpc:1/2"), {"rx_antennas": 2, "paths": Paths()}),
    ],
    ids=str,
)
def test_the_carrier_may_drift(rng, link, faults):
    assert len(received(link, Channel(**{"cfo_drift": 3e-5, **faults}), rng, 8, 32)) >= 11


def test_the_offset_of_a_carrier_that_drifts_is_its_mean(rng):
    reports = received(nc.Link(mode="robust"), Channel(cfo_drift=3e-5), rng, 8, 32)
    assert "drift" in [report["payload_attempt"] for report in reports]
    for report in reports:
        middle = (report["start"] + report["length"] / 2) / 2
        assert report["cfo"] == pytest.approx(3e-5 * middle, abs=1e-3)


@pytest.mark.parametrize(
    "modem", ["dpsk", "dpsk:order=8,window=2", "training-psk", "block-psk", "mdustm", "dustm"]
)
def test_every_kind_of_modem_is_followed(rng, modem):
    reports = received(nc.Link(modem, "ldpc:1/2"), Channel(paths=VEHICLE), rng, 22, 512)
    assert len(reports) >= 11


@pytest.mark.slow
@pytest.mark.parametrize("channel", ["two", "two, a spread of 1"])
@pytest.mark.parametrize(("link", "ebn0_db"), [("`dustm`", 7), ("`mdustm`", 13.5)])
def test_space_time_links_come_near_their_limit(link, ebn0_db, channel):
    assert loss(link, channel, ebn0_db, 100) <= 0.03


@pytest.mark.slow
@pytest.mark.parametrize(
    ("modem", "fec", "faults"),
    [
        ("dustm", "conv", {}),
        ("dustm", "none", {}),
        ("ddustm", "ldpc:1/2", {}),
        ("dustm:order=32", "ldpc:1/2", {}),
        ("mdustm:tx_antennas=3,order=7", "ldpc:1/2", {}),
        ("mdustm:window=3", "ldpc:1/2", {}),
        ("dustm", "ldpc:1/2", {"mirror": True}),
        ("dustm", "ldpc:1/2", {"dc_db": 50, "tones_db": (15,), "max_ppm": 100}),
    ],
    ids=str,
)
def test_space_time_modems_are_equalised(rng, modem, fec, faults):
    channel = Channel(**faults, max_cfo=0.1, paths=Paths.exponential(1), rx_antennas=2)
    assert len(received(nc.Link(modem, fec), channel, rng, 24, 100)) >= 11
