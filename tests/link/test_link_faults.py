"""Faults that packet receivers are known for."""

import itertools
import pickle
import sys

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from links import Joined
from modems import MODES
from support import gaussian, payloads, peak_memory

CODES = ["none", "conv", "ldpc:1/2"]

VERSION_3 = ["4psk-1/5", "4psk-1/2", "64qam-5/6", "two 4psk-1/2", "two 16qam-3/4"]


def link_of(name, **settings):
    if name.startswith("two "):
        return Joined(mode=name.removeprefix("two "), sps=settings.get("sps", 2))
    return nc.Link(**{"fec" if name in CODES else "mode": name}, **settings)


@pytest.fixture(params=[*CODES, *MODES, *VERSION_3])
def link(request):
    return link_of(request.param)


def impaired(samples, **changes):
    return nc.FrontEnd(
        **{"sps": 2, "phase": 1, "cfo": 0.04, "dc": 6 + 8j, "noise_var": 0.02, **changes}
    )(samples)


def test_every_length_back_to_back_from_first_sample_to_last(rng, link):
    sent = [rng.bytes(size) for size in [*range(301), link.max_payload]]
    bursts = [link.transmit(payload) for payload in sent]
    packets = link.receive(impaired(np.concatenate(bursts)))
    assert payloads(packets) == sent
    assert [packet.start for packet in packets] == list(np.cumsum([0, *map(len, bursts[:-1])]))


@pytest.mark.slow
def test_every_length_alone_without_noise(rng, link):
    for size in range(301):
        payload = rng.bytes(size)
        assert payloads(link.receive(link.transmit(payload))) == [payload]


def test_a_burst_trimmed_of_its_ramps_decodes(link):
    assert payloads(link.receive(impaired(link.transmit(b"trimmed")[8:-16]))) == [b"trimmed"]


def test_bad_settings_and_payloads_are_refused():
    with pytest.raises(ValueError, match="0 to 4096 bytes, not 4097"):
        nc.Link().transmit(bytes(4097))
    for payload in ("text", 5, np.arange(3)):
        with pytest.raises(TypeError, match="must be bytes"):
            nc.Link().transmit(payload)
    with pytest.raises(ValueError, match="none, conv, not 'ldpc'"):
        nc.Link(fec="ldpc")
    with pytest.raises(ValueError, match="from 2 to 16, not 1"):
        nc.Link(sps=1)


@pytest.mark.parametrize("gain", [1e-12, 1e-4, 1e4, 1e12, 1j, -1, np.exp(0.7j)])
def test_level_and_phase_make_no_difference(target, rng, link, gain):
    sent = [rng.bytes(100) for _ in range(10)]
    samples = impaired(np.concatenate([link.transmit(payload) for payload in sent]))
    plain, moved = link.receive(samples), link.receive(gain * samples)
    assert payloads(plain) == payloads(moved) == sent
    for before, after in zip(plain, moved, strict=True):
        assert after.start == before.start
        assert after.snr_db == pytest.approx(before.snr_db, abs=0.1)
        assert after.dc / gain == pytest.approx(before.dc, abs=0.01)


@pytest.mark.parametrize(
    ("name", "snr_db"),
    [
        ("conv", 5),
        ("none", 14),
        ("none", 30),
        ("robust", -2),
        ("standard", 2),
        ("standard", 30),
        ("fastest", 18),
        ("4psk-1/4", -1),
        ("16qam-1/2", 9),
        ("two 4psk-1/2", 3),
        ("two 64qam-2/3", 25),
    ],
)
@pytest.mark.parametrize("sps", [2, 5])
def test_estimates(rng, name, snr_db, sps):
    link = link_of(name, sps=sps)
    samples = np.append(np.zeros(777), link.transmit(rng.bytes(1000)))
    noise_var = 9 * sps / 10 ** (snr_db / 10)
    [packet] = link.receive(impaired(samples, sps=sps, gain=3, cfo=-0.0876, noise_var=noise_var))
    assert packet.start == 777
    assert packet.cfo == pytest.approx(-0.0876, abs=2e-5)
    assert packet.dc == pytest.approx(6 + 8j, abs=0.15)
    assert packet.amplitude == pytest.approx(3, rel=0.02)
    assert packet.snr_db == pytest.approx(snr_db, abs=0.4)


@pytest.mark.parametrize(
    ("tone", "impairments"),
    [
        (0, {"dc": 10, "noise_var": 1e-3}),
        (0, {"dc": 10}),
        (0, {"dc": 10, "dc_step_interval": 300, "noise_var": 1e-3}),
        (1, {"cfo": 0.125}),
        (1, {"cfo": 0.013, "dc": 3, "noise_var": 0.1}),
    ],
)
def test_ten_million_samples_without_a_burst_give_nothing(tone, impairments):
    receiver, front_end = nc.Receiver(nc.Link()), nc.FrontEnd(**impairments)
    for _ in range(10):
        assert receiver.push(front_end(np.full(1_000_000, tone, np.complex64))) == []
    assert receiver.counters().bursts == 0


@pytest.mark.parametrize("count", [1, 50, 5000])
@pytest.mark.parametrize("junk", [0, 1e-42, np.nan, np.inf, complex(1, -np.inf), 3e38, 1e14])
def test_junk_between_bursts_costs_neither(target, link, junk, count):
    first, second = (impaired(link.transmit(payload)) for payload in (b"before", b"after"))
    samples = np.concatenate([first, np.full(count, junk, np.complex64), second])
    assert payloads(link.receive(samples)) == [b"before", b"after"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tone", "impairments"),
    [(0, {"noise_var": 1}), (0, {"dc": 10, "dc_step_interval": 1e4}), (1, {"cfo": 0.013})],
    ids=["noise", "dc", "tone"],
)
def test_a_billion_samples_without_a_burst_give_no_packet(tone, impairments):
    receiver, front_end = nc.Receiver(nc.Link(), keep_damaged=True), nc.FrontEnd(**impairments)
    steady = np.full(100_000, tone, np.complex64)
    for _ in range(10_000):
        assert receiver.push(front_end(steady)) == []


@pytest.mark.slow
def test_a_cut_burst_costs_only_itself(rng, link):
    later = [b"inside the announced length", b"this too"]
    whole = link.transmit(rng.bytes(2000))
    beyond_repair = len(whole) // (5 if link.fec == "ldpc:1/5" else 2)
    for keep in rng.integers(50, beyond_repair, 10 if "ldpc" in link.fec else 30):
        samples = np.concatenate([whole[:keep], whole[-200:], *map(link.transmit, later)])
        assert payloads(link.receive(impaired(samples))) == later
        endless = nc.Receiver(link).push(impaired(np.append(samples, 0 * whole)))
        assert payloads(endless) == later


@pytest.mark.slow
@pytest.mark.parametrize(
    ("modem", "name"),
    [
        *itertools.product(
            [None, "phasor-block:block_len=256", "phasor-block:block_len=4", "mdustm"], CODES
        ),
        *itertools.product([None], MODES + VERSION_3),
    ],
)
def test_a_cut_that_the_code_repairs_does_not_hide_the_next_burst(rng, modem, name):
    link = link_of(name, modem=modem, single_antenna=True)
    for _ in range(100):
        whole, length = link.transmit(rng.bytes(256)), rng.integers(20, 400)
        place = len(whole) - length - rng.integers(2 ** rng.integers(11))
        samples = np.concatenate([whole[:place], whole[place + length :], link.transmit(b"next")])
        assert payloads(link.receive(impaired(samples)))[-1:] == [b"next"]


def test_a_links_modem_keeps_its_class():
    assert nc.Link().modem.basis == "householder"
    assert nc.Link("mdustm").modem.code == [0, 3]


def test_damaged_packets_are_kept_on_request():
    link = nc.Link(fec="none")
    burst = link.transmit(bytes(200))
    burst[1000:1010] *= -1
    [packet] = nc.Receiver(link, keep_damaged=True).push(burst)
    assert not packet.crc_ok
    assert 0 < np.count_nonzero(list(packet.payload)) < 10
    assert link.receive(burst) == []


def test_damaged_packets_of_a_mode_are_kept_on_request(rng):
    burst = nc.Link(mode="standard").transmit(bytes(200))
    burst[500:3200] = gaussian(rng, 2700)
    [packet] = nc.Receiver(nc.Link(), keep_damaged=True).push(burst)
    assert (packet.crc_ok, packet.mode, len(packet.payload)) == (False, "standard", 200)


@pytest.mark.parametrize(
    "original", [nc.Link("dustm", "none", 3, True), nc.Link(mode="fast"), nc.Link(tx_antennas=2)]
)
def test_links_and_packets_can_be_pickled(original):
    link = pickle.loads(pickle.dumps(original))
    assert repr(link) == repr(original)
    [packet] = link.receive(link.transmit(b"x"))
    copy = pickle.loads(pickle.dumps(packet))
    assert (repr(copy), copy.payload, copy.mode) == (repr(packet), b"x", link.mode)


@pytest.mark.parametrize("piece", [1, 7, 100, 5001])
@pytest.mark.parametrize(
    ("name", "noise_var"), [("conv", 2), ("standard", 2.4), ("robust", 7.5), ("two 4psk-1/2", 3.3)]
)
def test_how_the_stream_is_cut_changes_nothing(rng, piece, name, noise_var):
    link = link_of(name, sps=3)
    parts = [
        np.append(link.transmit(rng.bytes(20)), np.zeros(gap)) for gap in rng.integers(900, size=20)
    ]
    samples = impaired(np.concatenate(parts), sps=3, noise_var=noise_var, dc_step_interval=400)
    receiver = nc.Receiver(link)
    packets = [
        p
        for first in range(0, len(samples), piece)
        for p in receiver.push(samples[first : first + piece])
    ]

    def details(found):
        return [(p.payload, p.start, p.cfo, p.dc, p.snr_db) for p in found]

    assert 3 < len(packets) < 20
    assert details(packets) == details(link.receive(samples))


@pytest.mark.parametrize(
    ("name", "header", "payload"),
    [
        ("conv", slice(150, 330), slice(500, 1800)),
        ("standard", slice(175, 300), slice(500, 1800)),
        ("16qam-1/2", slice(175, 300), slice(400, 1100)),
        ("robust", slice(590, 1100), slice(1200, 5200)),
    ],
)
def test_counters_say_what_became_of_each_burst(rng, name, header, payload):
    link = link_of(name)
    good, bad_header, bad_body = (link.transmit(bytes(100)) for _ in range(3))
    bad_header[header] = gaussian(rng, header.stop - header.start)
    bad_body[payload] = gaussian(rng, payload.stop - payload.start)
    other = nc.Link("phasor-block:order=8", link.fec).transmit(b"x")
    receiver = nc.Receiver(link)
    receiver.push(impaired(np.concatenate([good, bad_header, bad_body, other, other, good])))
    counted = receiver.counters()
    assert (counted.bursts, counted.packets, counted.other_modem) == (6, 2, 2)
    assert (counted.header_failures, counted.crc_failures, counted.other_format) == (1, 1, 0)


@pytest.mark.parametrize("fec", ["conv", "ldpc:1/5", "ldpc:1/2"])
def test_a_receiver_set_to_another_modem_says_so(fec):
    with pytest.warns(UserWarning, match="another modem; this receiver is set to training-psk"):
        assert nc.Link("training-psk").receive(nc.Link(fec=fec).transmit(b"x")) == []


@pytest.mark.parametrize("fec", ["none", "ldpc:3/4"])
def test_the_ends_may_differ_in_fec_and_detector(fec):
    burst = nc.Link("phasor-block", fec).transmit(b"x")
    assert payloads(nc.Link("phasor-block:detector=iterative", "conv").receive(burst)) == [b"x"]


@pytest.mark.slow
@pytest.mark.parametrize(("setting", "millions"), [("fec='none'", 1000), ("mode='standard'", 100)])
def test_memory_is_flat_over_a_long_stream(setting, millions):
    script = f"""
import sys, numpy as np
from gnuradio import noncoherent as nc
link = nc.Link({setting})
long = link.transmit(bytes(4096))
samples = np.concatenate([long, long[:900], *[link.transmit(b"short")] * 20, np.zeros(10**6)])
samples = nc.FrontEnd(dc=10, noise_var=0.02)(samples[: 10**6])
receiver, rounds = nc.Receiver(link), int(sys.argv[1])
assert sum(len(receiver.push(samples)) for _ in range(rounds)) == 21 * rounds
"""
    short, long = (peak_memory([sys.executable, "-c", script, rounds]) for rounds in (10, millions))
    assert long - short < 2e6
