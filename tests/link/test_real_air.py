"""Echoes, tones, gain steps, mirrors and more, of which the receiver is told nothing."""

import dataclasses
import json

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from air import CHANNELS, apartment
from channel import Channel
from links import VERSION_3
from sensitivity import loss_of
from support import gaussian, noncoherent, payloads

STANDARD = nc.Link(mode="standard")


def bursts(rng, link, count, size=256):
    sent = [rng.bytes(size) for _ in range(count)]
    return sent, np.concatenate([link.transmit(payload) for payload in sent], axis=-1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "ebn0_db", "most_loss"),
    [
        ("echo", 3.5, 0.02),
        ("spread of 2", 5.5, 0.02),
        ("tone at -10 dB", 2.2, 0.02),
        ("tone at +20 dB", 2.2, 0.02),
        ("gain step down", 2.5, 0.02),
        ("gain step up", 2.5, 0.02),
        ("mirror", 1.6, 0.02),
        ("settling", 3.5, 0.02),
        ("collision", 4.5, 0.02),
        ("fading", 14, 0.05),
    ],
)
def test_standard_holds_its_figures(name, ebn0_db, most_loss):
    assert loss_of(STANDARD, CHANNELS[name])(ebn0_db, 1000) <= most_loss
    midamble_db = 0.3
    assert loss_of(VERSION_3[0], CHANNELS[name])(ebn0_db + midamble_db, 200) <= 1.5 * most_loss


@pytest.mark.slow
@pytest.mark.parametrize(
    ("link", "ebn0_db", "most_loss"), [(STANDARD, 6, 0.02), (nc.Link(), 10, 0.05)]
)
def test_measured_responses(recordings, link, ebn0_db, most_loss):
    assert loss_of(link, apartment(recordings))(ebn0_db, 1000) <= most_loss


@pytest.mark.parametrize("name", [name for name in CHANNELS if name != "fading"])
@pytest.mark.parametrize(
    "link", [STANDARD, nc.Link(), nc.Link(mode="standard", sps=5), *VERSION_3], ids=repr
)
def test_all_frame_versions_cross_each_channel(name, link):
    assert loss_of(link, CHANNELS[name])(13, 15) == 0


@pytest.mark.parametrize(
    ("settings", "ebn0_db"),
    [
        ({"mode": "robust"}, 3),
        ({"mode": "fast"}, 11),
        ({"mode": "fastest"}, 16),
        ({"modem": "dpsk"}, 12),
        ({"fec": "none"}, 18),
    ],
)
def test_other_links_are_equalised_too(target, settings, ebn0_db):
    assert loss_of(nc.Link(**settings), Channel(max_cfo=0.1, echo=0.5))(ebn0_db, 15) == 0


@pytest.mark.parametrize("link", [STANDARD, nc.Link(), *VERSION_3], ids=repr)
def test_more_signal_does_no_harm_behind_a_deep_null(link):
    assert loss_of(link, Channel(max_cfo=0.1, echo=0.9, echo_delays=(5, 8)))(40, 40) == 0


@pytest.mark.parametrize("link", [STANDARD, *VERSION_3], ids=repr)
def test_echoes_sixteen_symbols_late(link):
    assert loss_of(link, Channel(max_cfo=0.1, echo=0.9, echo_delays=(8, 16)))(6, 50) == 0


@pytest.mark.parametrize("link", [STANDARD, nc.Link(), *VERSION_3], ids=repr)
def test_three_tones_at_once(link):
    assert loss_of(link, Channel(max_cfo=0.1, tones_db=(0, 10, 20)))(8, 100) <= 0.03


@pytest.mark.parametrize("turn", [0.003, 0.01, 0.1])
@pytest.mark.parametrize(
    ("link", "ebn0_db"),
    [(STANDARD, 3), (nc.Link(), 7), *((link, 3.3) for link in VERSION_3)],
    ids=repr,
)
def test_dc_may_rotate_at_any_speed(link, ebn0_db, turn):
    assert loss_of(link, Channel(max_cfo=0.1, dc_drift=turn))(ebn0_db, 30) == 0


@pytest.mark.parametrize("leak_db", [-10, 0, 10])
@pytest.mark.parametrize("link", [STANDARD, *VERSION_3], ids=repr)
def test_a_carrier_leak_that_comes_and_goes_with_each_burst(rng, link, leak_db):
    sent = [rng.bytes(256) for _ in range(30)]
    parts = [
        np.append(np.zeros(rng.integers(3000)), link.transmit(payload) + 10 ** (leak_db / 20))
        for payload in sent
    ]
    heard = nc.FrontEnd(sps=2, cfo=0.07, dc=10, noise_var=0.5)(np.concatenate(parts))
    assert payloads(STANDARD.receive(heard)) == sent


@pytest.mark.parametrize("link", [STANDARD, nc.Link(mode="robust"), *VERSION_3], ids=repr)
def test_a_narrow_transmitter_over_most_of_a_burst_is_filtered_out(rng, link):
    for _ in range(10):
        [payload], burst = bursts(rng, link, 1)
        heard = nc.FrontEnd(sps=2, cfo=0.02, dc=10, noise_var=0.2)(burst)
        steps = rng.uniform(-1, 1) + np.repeat(rng.choice([-0.08, 0.08], len(heard)), 40)
        heard[1200:] += 3 * np.exp(1j * np.cumsum(steps[: len(heard) - 1200]))
        assert payloads(link.receive(heard)) == [payload]


def test_bursts_that_are_all_alike_are_not_taken_for_tones():
    link = nc.Link(mode="fastest")
    heard = nc.FrontEnd(sps=2, dc=10, noise_var=0.02)(np.tile(link.transmit(b"same"), 200))
    packets = link.receive(heard)
    assert len(packets) == 200
    assert np.mean([packet.snr_db for packet in packets]) == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize("link", [STANDARD, nc.Link(), *VERSION_3], ids=repr)
@pytest.mark.parametrize("place", [60, 140, 220, 280])
@pytest.mark.parametrize("gain", [0.1, 10])
def test_a_gain_step_in_the_preamble_or_the_header(link, place, gain):
    heard = nc.FrontEnd(sps=2, cfo=0.03, dc=10, noise_var=0.2)(link.transmit(bytes(100)))
    heard[place:] *= gain
    assert payloads(link.receive(heard)) == [bytes(100)]


@pytest.mark.parametrize(
    "link",
    [
        STANDARD,
        nc.Link(mode="robust"),
        nc.Link(),
        *VERSION_3,
        *(
            nc.Link(f"mdustm:tx_antennas={n},order=8", fec, single_antenna=True)
            for n in (2, 3)
            for fec in ("conv", "ldpc:3/4")
        ),
    ],
    ids=repr,
)
@pytest.mark.parametrize("mirror", [False, True])
def test_a_mirror_is_decoded_and_reported(rng, link, mirror):
    sent, samples = bursts(rng, link, 3)
    packets = link.receive(
        nc.FrontEnd(sps=2, cfo=0.05, dc=3, noise_var=0.02, mirror=mirror)(samples)
    )
    assert payloads(packets) == sent
    for packet in packets:
        assert packet.mirrored == mirror
        assert packet.cfo == pytest.approx(-0.05 if mirror else 0.05, abs=1e-3)
        assert packet.dc == pytest.approx(3j if mirror else 3, abs=0.1)


@pytest.mark.parametrize("link", [STANDARD, nc.Link(), *VERSION_3], ids=repr)
def test_estimates_count_all_the_paths(rng, link):
    _, samples = bursts(rng, link, 10)
    packets = link.receive(
        nc.FrontEnd(sps=2, gain=3, echo=0.7j, cfo=0.05, dc=10, noise_var=1.8)(samples)
    )
    assert len(packets) == 10
    assert np.mean([packet.snr_db for packet in packets]) == pytest.approx(10, abs=0.7)
    assert np.mean([packet.amplitude for packet in packets]) == pytest.approx(3, rel=0.05)


@pytest.mark.parametrize("piece", [1, 100, 5001])
def test_how_the_stream_is_cut_changes_nothing(rng, piece):
    _, samples = bursts(rng, STANDARD, 12, 100)
    air = {"echo": 0.8, "tones": [5, 1], "tone_freqs": [0.3, -0.1], "gain_step_interval": 4000}
    heard = nc.FrontEnd(sps=2, cfo=0.05, dc=10, noise_var=0.3, **air)(np.pad(samples, (0, 9000)))
    receiver = nc.Receiver(STANDARD)
    packets = [p for n in range(0, len(heard), piece) for p in receiver.push(heard[n : n + piece])]

    def details(found):
        return [(p.payload, p.start, p.cfo, p.dc, p.snr_db) for p in found]

    assert len(packets) > 8
    assert details(packets) == details(STANDARD.receive(heard))


def antennas(rng, burst, noise_vars):
    paths = np.exp(2j * np.pi * rng.random((len(noise_vars), len(np.atleast_2d(burst)))))
    heard = paths @ np.atleast_2d(burst)
    return heard + 5 + np.sqrt(noise_vars)[:, None] * gaussian(rng, heard.shape)


@pytest.mark.parametrize(
    ("link", "noise_var"),
    [(STANDARD, 2.4), (nc.Link(), 1.45), *((link, 2.4) for link in VERSION_3)],
    ids=repr,
)
def test_two_antennas_hear_what_one_cannot(rng, link, noise_var):
    sent, samples = bursts(rng, link, 20)
    heard = antennas(rng, samples, [noise_var] * 2)
    assert len(set(payloads(link.receive(heard))) & set(sent)) >= 19
    assert len(link.receive(heard[0])) <= 4


@pytest.mark.parametrize(
    ("link", "noise_var"),
    [
        (STANDARD, 1),
        (nc.Link(), 0.4),
        (nc.Link("mdustm"), 0.08),
        *((link, 1) for link in VERSION_3),
    ],
    ids=repr,
)
@pytest.mark.parametrize("worse", [10, 1000])
def test_a_noisy_antenna_does_not_spoil_the_other(rng, link, noise_var, worse):
    for order in (1, -1):
        sent, samples = bursts(rng, link, 15)
        heard = antennas(rng, samples, [noise_var, worse * noise_var][::order])
        assert payloads(link.receive(heard)) == sent


def test_receive_combines_two_channels(rng, tmp_path, make_file):
    sent, raw, got = make_file(5000), tmp_path / "air.cf32", tmp_path / "got"
    noncoherent("send", sent, "--mode", "standard", "--to", raw)
    clean = np.fromfile(raw, np.complex64)
    antennas(rng, clean / clean.std(), [2.4, 2.4]).T.astype(np.complex64).tofile(raw)
    options = ["receive", "--from", raw, "--rate", "1M", "--channels", 2, "-o", got]
    assert noncoherent(*options, "--channel", 0).returncode == 1
    assert noncoherent(*options).returncode == 0
    assert got.read_bytes() == sent.read_bytes()


def through(tmp_path, sent, channel, *options):
    """The result of sending a file over a function of its samples, which have a power of 1."""
    raw, got = tmp_path / "air.cf32", tmp_path / "got"
    noncoherent("send", sent, "--mode", "standard", "--to", raw, *options)
    clean = np.fromfile(raw, np.complex64)
    channel(clean / clean.std()).astype(np.complex64).tofile(raw)
    done = noncoherent("receive", "--from", raw, "--rate", "1M", "-o", got, "--json")
    assert got.read_bytes() == sent.read_bytes()
    return json.loads(done.stdout)


def test_a_file_crosses_everything_at_once(rng, tmp_path, make_file):
    channel = dataclasses.replace(
        CHANNELS["echo"], tones_db=(10,), dc_step_interval=500, mirror=True
    )
    result = through(tmp_path, make_file(20_000), lambda x: channel.carry(x, 2, 160_000, 8, rng))
    assert result["mirrored"]


def test_a_file_crosses_recorded_interference(recordings, tmp_path, make_file):
    """Its meters send FSK for longer than a packet lasts, up to 6 dB above our signal."""
    [path] = (recordings / "interference").glob("*.cu8")
    capture = (np.fromfile(path, np.uint8).astype(np.float32) - 127.5).view(np.complex64)
    noise_var = np.median(capture.reshape(-1, 1024).var(axis=1))
    through(
        tmp_path,
        make_file(26_000),
        lambda x: x * np.sqrt(35 * noise_var) + capture[: len(x)],
        "--repeat",
        2,
    )


@pytest.mark.parametrize(
    "channel",
    [
        "echo=0.9",
        "delay_spread=2",
        "tone=20 dB",
        "gain_step_interval=3000",
        "mirror=true",
        "settling=0.01",
        "collision_interval=30000",
    ],
)
def test_the_lab_has_each_channel(channel):
    sweep = nc.lab.ber(STANDARD, [0.5, 9], channel=channel, max_bits=40_000, workers=1)
    weak, strong = (point.block.value for point in sweep.points)
    assert (weak > 0.5, strong < 0.1) == (True, True)
    with pytest.raises(ValueError, match="needs a link"):
        nc.lab.ber("dpsk", 1, channel=channel)


def test_the_lab_takes_measured_responses(tmp_path):
    path = tmp_path / "Two Paths.cf32"
    np.array([[1, *[0] * 30, 1], [1, *[0] * 30, -1j]], np.complex64).tofile(path)
    channel = f"responses={path},response_len=32"
    weak, strong = nc.lab.ber(
        STANDARD, [1.8, 7], channel=channel, max_bits=40_000, workers=1
    ).points
    assert (weak.block.value > 0.5, strong.block.value, weak.channel) == (True, 0, channel)
    with pytest.raises(ValueError, match="whole responses of response_len=96"):
        nc.lab.ber(STANDARD, 1, channel=f"responses={path}")
