"""What frame version 3 adds: its ladder of modes, two transmit antennas, and the midamble."""

import json

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._native import least_snr_of_modes

from channel import Channel
from fading_paths import Paths
from links import VERSION_3, Joined
from reference.frame import LADDER
from sensitivity import bits_per_symbol, loss_of
from support import gaussian, noncoherent, payloads
from version3 import POINTS

FULL_NAMES = {
    "robust": "4psk-1/5",
    "standard": "4psk-1/2",
    "fast": "16qam-3/4",
    "fastest": "64qam-3/4",
}


def heard(samples, **changes):
    settings = {"sps": 2, "cfo": 0.03, "dc": 5, "noise_var": 0.05, **changes}
    return nc.FrontEnd(**settings)(samples)


def reports_of(samples, **settings):
    receiver = nc.Receiver(nc.Link(), **settings)
    receiver._inspect(all_symbols=True)
    packets = receiver.push(samples) + receiver.flush()
    reports = receiver._take_reports()
    assert receiver.counters().bursts == len(reports)
    return packets, reports


def test_the_ladder_climbs_in_small_steps():
    rates = [bits_per_symbol(nc.Link(mode=mode), 4096) for mode in LADDER]
    steps = np.diff([least_snr_of_modes[mode] for mode in LADDER])
    assert (np.diff(rates).min() > 0, steps.min() > 0, steps.max() < 2.51) == (True, True, True)


@pytest.mark.slow
@pytest.mark.parametrize("mode", LADDER)
def test_each_mode_needs_the_snr_that_it_states(mode):
    link = nc.Link(mode=mode)
    ebn0_db = least_snr_of_modes[mode] - 10 * np.log10(bits_per_symbol(link, 1024))
    loss = loss_of(link, Channel(max_cfo=0.1), 1024)
    assert (loss(ebn0_db + 0.3, 12) <= 0.1, loss(ebn0_db - 0.8, 6) > 0.5) == (True, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most"), [(name, 0.1 if "Doppler" in name else 0.05) for name in POINTS]
)
def test_few_packets_are_lost_at_the_stated_points(name, most):
    assert POINTS[name].loss(150) <= most


@pytest.mark.parametrize("mode", LADDER)
@pytest.mark.parametrize(
    "paths", [[[1, 1]], [[1, 0]], [[0, 1j]], [[0, 0], [1, -1], [0.5, 1j]]], ids=str
)
def test_any_mode_is_heard_from_two_antennas_whichever_paths_are_alive(rng, mode, paths):
    link, sent = nc.Link(mode=mode, tx_antennas=2), [rng.bytes(size) for size in (0, 9, 700)]
    stream = np.array(paths) @ np.hstack([link.transmit(payload) for payload in sent])
    samples = np.array([heard(row, seed=seed, noise_var=0.005) for seed, row in enumerate(stream)])
    packets, reports = reports_of(samples, rx_antennas=len(paths))
    assert [(packet.mode, packet.payload) for packet in packets] == [(mode, one) for one in sent]
    assert [report["tx_antennas"] for report in reports] == [2, 2, 2]


def test_two_antennas_share_the_power_and_keep_the_rate(rng):
    payload = rng.bytes(2000)
    one, two = (nc.Link(mode="16qam-1/2", tx_antennas=n).transmit(payload) for n in (1, 2))
    assert np.mean(abs(two) ** 2, axis=1) == pytest.approx([0.5, 0.5], abs=0.01)
    assert two.shape[1] / len(one) == pytest.approx(1, abs=0.01)


def test_dense_symbols_lose_nothing_to_two_equal_paths():
    link = nc.Link(mode="64qam-5/6", tx_antennas=2)
    ebn0_db = least_snr_of_modes[link.mode] - 10 * np.log10(bits_per_symbol(link, 1024))
    assert loss_of(link, Channel(max_cfo=0.1), 1024)(ebn0_db + 0.7, 20) == 0


@pytest.mark.parametrize("ppm", [-100, 100])
def test_the_clock_is_followed_through_the_longest_burst_from_two_antennas(rng, ppm):
    link, payload = Joined(mode="64qam-5/6"), rng.bytes(4096)
    [packet], [report] = reports_of(heard(link.transmit(payload), clock_ppm=ppm, noise_var=0.02))
    assert (packet.payload, report["payload_attempt"]) == (payload, "first pass")


def test_a_second_antenna_helps_on_paths_that_fade():
    channel = Channel(max_cfo=0.1, paths=Paths())
    one, two = (loss_of(nc.Link(mode="4psk-1/2", tx_antennas=n), channel)(9, 150) for n in (1, 2))
    assert two < 0.6 * one


@pytest.mark.parametrize(("short", "full"), FULL_NAMES.items())
def test_a_short_name_stands_for_its_full_one_with_two_antennas(short, full):
    assert (nc.Link(mode=short, tx_antennas=1).mode, nc.Link(mode=short, tx_antennas=2).mode) == (
        short,
        full,
    )
    assert (nc.Link(mode=short).fec, str(nc.Link(mode=short).modem)) == (
        nc.Link(mode=full).fec,
        str(nc.Link(mode=full).modem),
    )


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"mode": "4psk-1/2", "tx_antennas": 3}, "from 1 to 2, not 3"),
        ({"mode": "4psk-1/2", "tx_antennas": 0}, "not 0"),
        ({"modem": "dpsk", "tx_antennas": 2}, "must be 1 for this modem, not 2"),
        ({"modem": "dustm", "tx_antennas": 1}, "must be 2 for this modem, not 1"),
        ({"tx_antennas": 2, "single_antenna": True}, "single_antenna"),
        ({"mode": "16qam-1/5"}, "16qam-1/2, 16qam-3/5"),
        ({"mode": "16qam-1/2", "fec": "ldpc:3/4"}, "give a mode or a code"),
    ],
    ids=str,
)
def test_bad_settings_are_refused(settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        nc.Link(**settings)


def spoiled(rng, burst, symbols, how):
    """With 1000 samples before it, unless the stream begins late."""
    end = 1000 + 2 * (6 + symbols)
    samples = np.pad(burst, 1000)
    if how == "collision":
        samples[900:end] += gaussian(rng, end - 900, 100)
    else:
        samples[:end] = 0
    return heard(samples, noise_var=0.01, clock_ppm=80)[end if how == "late stream" else 0 :]


@pytest.mark.parametrize("how", ["late amplifier", "collision", "late stream"])
@pytest.mark.parametrize("settings", [{}, {"search": 0.3}, {"threads": 2}], ids=str)
@pytest.mark.parametrize(
    ("link", "size", "lost"),
    [
        *((link, size, 200) for link in VERSION_3 for size in (100, 1000)),
        (nc.Link(mode="4psk-1/5"), 120, 900),
        (nc.Link(mode="64qam-3/4"), 4096, 150),
        (Joined(mode="16qam-3/4"), 1000, 150),
    ],
    ids=repr,
)
def test_a_burst_survives_the_loss_of_its_start(rng, link, size, lost, settings, how):
    payload = rng.bytes(size)
    [packet], [report] = reports_of(spoiled(rng, link.transmit(payload), lost, how), **settings)
    assert (packet.payload, report["from_midamble"]) == (payload, True)
    assert packet.amplitude == pytest.approx(1, abs=0.3)
    assert packet.start == pytest.approx(0 if how == "late stream" else 1000, abs=10)
    assert packet.cfo == pytest.approx(0.03, abs=1e-4)


@pytest.mark.parametrize(
    "fault",
    [
        {"mirror": True},
        {"echo": 0.8},
        {"tones": [5], "tone_freqs": [0.2]},
        {"gain_step_interval": 3000},
    ],
    ids=str,
)
@pytest.mark.parametrize("link", VERSION_3, ids=repr)
def test_a_lost_start_beside_other_faults(rng, link, fault):
    sent = [rng.bytes(400) for _ in range(8)]
    bursts = [np.pad(link.transmit(payload)[320:], (700, 0)) for payload in sent]
    assert payloads(link.receive(heard(np.concatenate(bursts), **fault))) == sent


@pytest.mark.parametrize("piece", [1, 1000])
def test_how_the_stream_is_cut_does_not_change_what_a_midamble_finds(rng, piece):
    link = nc.Link(mode="4psk-1/4")
    samples = heard(np.pad(link.transmit(rng.bytes(300))[1200:], 30_000), noise_var=1)
    receiver = nc.Receiver(link)
    packets = [
        p for n in range(0, len(samples), piece) for p in receiver.push(samples[n : n + piece])
    ]
    assert len(packets) == 1
    assert list(map(repr, packets)) == list(map(repr, link.receive(samples)))


@pytest.mark.parametrize("link", VERSION_3, ids=repr)
@pytest.mark.parametrize(
    ("parts", "fate"),
    [
        ([(180, 290)], "packet"),
        ([(400, 4300)], "crc_failure"),
        ([(400, 4000), (4580, 4690)], "crc_failure"),
    ],
    ids=["first header", "payload", "payload and second header"],
)
def test_a_burst_with_a_midamble_is_counted_once(rng, link, parts, fate):
    burst = link.transmit(rng.bytes(400))
    for first, end in parts:
        burst[first:end] = gaussian(rng, end - first)
    assert [report["fate"] for report in reports_of(heard(burst))[1]] == [fate]


@pytest.mark.parametrize("slip", [-700, -400, 400, 700, 2000])
@pytest.mark.parametrize("mode", ["4psk-1/5", "4psk-1/2"])
def test_samples_that_are_lost_or_added_before_the_midamble_leave_one_burst(rng, mode, slip):
    burst = heard(np.pad(nc.Link(mode=mode).transmit(rng.bytes(300)), 1000))
    samples = np.concatenate([burst[: 5000 + min(slip, 0)], np.full(max(slip, 0), 5), burst[5000:]])
    packets, reports = reports_of(samples)
    assert (len(reports), len(packets) <= 1) == (1, True)


@pytest.mark.parametrize("antennas", [2, 4])
@pytest.mark.parametrize("mode", ["4psk-1/4", "4psk-1/2"])
def test_what_is_searched_before_a_midamble_gives_no_phantoms(rng, mode, antennas):
    link = nc.Link(mode=mode)
    stream = np.concatenate([np.pad(link.transmit(rng.bytes(300))[700:], 900) for _ in range(6)])
    samples = np.array([heard(stream, seed=seed, phase=seed) for seed in range(antennas)])
    assert [report["fate"] for report in reports_of(samples, rx_antennas=antennas)[1]] == [
        "packet"
    ] * 6


def test_a_short_burst_has_no_midamble():
    for size in (0, 8, 32):
        lengths = {
            len(nc.Link(mode=mode).transmit(bytes(size))) for mode in ("standard", "4psk-1/2")
        }
        assert len(lengths) == 1


def test_the_constellation_leaves_the_midamble_out(rng):
    _, [report] = reports_of(nc.Link(mode="4psk-1/2").transmit(rng.bytes(400)))
    data = report["symbols"].reshape(-1, 32)[:, 1:]
    assert abs(data**4 + 1).max() < 0.3


@pytest.mark.parametrize("antennas", [1, 2])
def test_a_file_is_received_untold(tmp_path, make_file, antennas):
    sent, recording, got = make_file(3000), tmp_path / "air.sigmf-meta", tmp_path / "got"
    noncoherent("send", sent, "--to", recording, "--mode", "16QAM-3/5", "--tx-antennas", antennas)
    fields = json.loads(recording.read_text())["global"]
    assert (fields["noncoherent:version"], fields.get("core:num_channels", 1)) == (3, antennas)
    done = noncoherent("receive", "--from", recording, "-o", got, "--json")
    assert (json.loads(done.stdout)["mode"], got.read_bytes()) == ("16qam-3/5", sent.read_bytes())
    assert "Warning" not in done.stderr


@pytest.mark.parametrize(
    ("options", "complaint"), [([3], "3"), ([2, "--fec", "conv"], "drop --fec")]
)
def test_the_commands_refuse_what_two_antennas_cannot_send(options, complaint):
    done = noncoherent("loopback", "--tx-antennas", *options)
    assert (done.returncode, complaint in done.stderr) == (2, True)


def test_the_monitor_names_a_late_start_that_the_midamble_hides(rng, tmp_path):
    link = nc.Link(mode="4psk-1/2")
    bursts = [np.pad(link.transmit(rng.bytes(256))[300:], 900) for _ in range(8)]
    heard(np.concatenate(bursts)).tofile(tmp_path / "a.cf32")
    done = noncoherent("monitor", tmp_path / "a.cf32", "--rate", "1M")
    assert "--tx-delay" in done.stdout + done.stderr


def test_loopback_and_the_lab_take_two_antennas():
    assert noncoherent("loopback", "--tx-antennas", 2, "--ebn0", 12).returncode == 0
    subject = "link:mode=4psk-1/2,sps=2,tx_antennas=2,payload=256"
    sweep = nc.lab.ber(
        nc.Link(tx_antennas=2),
        [-6, 12],
        channel="rayleigh,rx_antennas=2",
        max_bits=40_000,
        workers=1,
    )
    weak, strong = sweep.points
    assert (weak.modem, weak.block.value > 0.7, strong.block.value) == (subject, True, 0)
