import itertools
import json

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from channel import resample
from support import gaussian, noncoherent, payloads


def over_paths(rng, burst, paths, cfo=0.05, snr_db=15, ppm=50):
    """Fixed paths, and DC 10 dB above the signal on each antenna."""
    delay = rng.uniform(0, 200)
    delayed = [resample(antenna, delay, ppm, burst.shape[1] + 300) for antenna in burst]
    samples = paths @ delayed * np.exp(1j * np.pi * cfo * np.arange(len(delayed[0])))
    dc = 10**0.5 * np.exp(2j * np.pi * rng.random((len(paths), 1)))
    return samples + dc + gaussian(rng, samples.shape, 2 / 10 ** (snr_db / 10))


def unit_paths(rng, rx_antennas, tx_antennas):
    return np.exp(2j * np.pi * rng.random((rx_antennas, tx_antennas)))


@pytest.mark.slow
@pytest.mark.parametrize("cfo", [0, 0.05, -0.1])
@pytest.mark.parametrize("dead", list(itertools.product(range(2), repeat=2)))
def test_a_fade_on_any_one_path_is_borne(rng, dead, cfo):
    """At this SNR about two packets in a thousand are lost."""
    link, arrived = nc.Link("mdustm"), []
    for _ in range(100):
        payload, paths = rng.bytes(200), unit_paths(rng, 2, 2)
        paths[dead] = 0
        packets = link.receive(over_paths(rng, link.transmit(payload), paths, cfo, snr_db=9))
        assert payloads(packets) in ([payload], [])
        arrived += packets
    assert len(arrived) >= 98
    for packet in arrived[:15]:
        assert packet.cfo == pytest.approx(cfo, abs=2e-3)
        assert packet.snr_db == pytest.approx(9 + 10 * np.log10(3 / 4), abs=0.7)


@pytest.mark.parametrize("live", list(itertools.product(range(2), repeat=2)))
def test_one_live_path_is_enough_for_a_full_diversity_code(rng, live):
    link, paths = nc.Link("ddustm"), np.zeros((2, 2))
    paths[live] = 1
    for _ in range(10):
        assert payloads(link.receive(over_paths(rng, link.transmit(b"alone"), paths))) == [b"alone"]


def test_a_receive_antenna_that_gives_only_zeros(rng):
    link = nc.Link("mdustm")
    samples = over_paths(rng, link.transmit(b"x" * 99), unit_paths(rng, 3, 2))
    samples[0] = 0
    assert payloads(link.receive(samples)) == [b"x" * 99]


@pytest.mark.parametrize(
    ("text", "rx_antennas"),
    [
        ("mdustm:tx_antennas=3,order=8,window=3", 4),
        ("mdustm:tx_antennas=8,order=64", 8),
        ("mdustm:tx_antennas=4,order=13", 1),
        ("dustm", 2),
    ],
)
@pytest.mark.parametrize("fec", ["none", "conv"])
def test_other_sizes(rng, text, rx_antennas, fec):
    link, payload = nc.Link(text, fec), rng.bytes(300)
    paths = unit_paths(rng, rx_antennas, link.tx_antennas)
    assert payloads(link.receive(over_paths(rng, link.transmit(payload), paths, snr_db=18))) == [
        payload
    ]


@pytest.mark.parametrize("ppm", [-100, 100])
def test_the_clock_is_followed_through_the_longest_packet_in_fading(rng, ppm):
    link, payload = nc.Link("mdustm"), rng.bytes(4096)
    faded = nc.MimoChannel(sps=2, doppler=5e-4)(link.transmit(payload))
    assert payloads(link.receive(over_paths(rng, faded, np.eye(2), ppm=ppm))) == [payload]


def test_a_single_antenna_sends_the_same_waveform(rng):
    single, double = nc.Link("mdustm", single_antenna=True), nc.Link("mdustm")
    burst = single.transmit(b"one channel")
    np.testing.assert_allclose(burst, double.transmit(b"one channel").sum(axis=0), atol=1e-6)
    assert single.tx_antennas == 1
    assert payloads(double.receive(over_paths(rng, burst[None], np.eye(1)))) == [b"one channel"]


def test_an_antenna_that_always_sends_the_same_is_not_taken_for_dc(rng):
    link = nc.Link("mdustm", single_antenna=True)
    assert min(link.receive(link.transmit(rng.bytes(4096)))[0].snr_db for _ in range(5)) > 35


def test_noise_on_several_antennas_gives_nothing(rng):
    receiver = nc.Receiver(nc.Link("mdustm"), rx_antennas=2)
    assert receiver.push(3 + gaussian(rng, (2, 3_000_000))) == []
    assert receiver.counters().bursts == 0


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--rx-antennas", 4, "--seed", 1], ["--single-antenna"]])
def test_a_file_crosses_a_rayleigh_channel(rng, tmp_path, options):
    sent, out = tmp_path / "sent", tmp_path / "out"
    sent.write_bytes(rng.bytes(37_075))
    done = noncoherent(
        "loopback",
        sent,
        "-o",
        out,
        "--modem",
        "mdustm:tx_antennas=2,order=4",
        "--cfo",
        0.05,
        "--dc",
        10,
        "--json",
        *options,
    )
    assert done.returncode == 0
    assert out.read_bytes() == sent.read_bytes()
    assert json.loads(done.stdout)["cfo"] == pytest.approx(0.05, abs=1e-3)


def test_a_side_lobe_does_not_take_the_place_of_the_preamble_behind_it(rng):
    link = nc.Link("mdustm:tx_antennas=3,order=8", "none")
    for _ in range(30):
        heard = over_paths(rng, link.transmit(b"on time"), unit_paths(rng, 4, 3), snr_db=18)
        receiver = nc.Receiver(link, 4)
        receiver._inspect(all_symbols=False)
        assert payloads(receiver.push(heard) + receiver.flush()) == [b"on time"]
        assert receiver._take_reports()[-1]["payload_attempt"] == "first pass"


@pytest.mark.parametrize("rx_antennas", [1, 2, 3])
def test_a_burst_that_falls_silent_in_its_training_symbols_can_be_reported(rng, rx_antennas):
    link = nc.Link("dustm")
    burst = np.pad(link.transmit(b"cut off"), ((0, 0), (400, 400)))
    for cut in range(560, 800, 8):
        heard = unit_paths(rng, rx_antennas, 2) @ burst
        heard[:, cut:] = 0
        receiver = nc.Receiver(link, rx_antennas)
        receiver._inspect(all_symbols=False)
        assert receiver.push(heard) + receiver.flush() == []
        assert all(np.isfinite(report["dc"]) for report in receiver._take_reports())
