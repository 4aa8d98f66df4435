"""Signals that lie many symbol rates from the centre."""

import json

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.options import RadioOptions
from gnuradio.noncoherent._io.ports import port_named
from scipy import signal

from links import VERSION_3
from radios import VIRTUAL, virtual_pair
from support import gaussian, noncoherent, payloads, stored_pdus

STANDARD = nc.Link(mode="standard")


def far_off(rng, link, payload, offset, ebn0_db, sps=25, lead=100):
    """With DC 20 dB above the signal. The burst starts `lead` symbols in."""
    burst = signal.resample_poly(np.pad(link.transmit(payload), 2 * lead), sps, 2)
    noise_var = np.sum(abs(burst) ** 2) / (8 * len(payload)) / 10 ** (ebn0_db / 10)
    carrier = np.exp(2j * np.pi * offset / sps * np.arange(len(burst)))
    return burst * carrier + 10 + gaussian(rng, len(burst), noise_var)


def search(samples, link=STANDARD, **settings):
    receiver = nc.Receiver(link, **{"search": 5, "sps": 25, **settings})
    return receiver.push(samples) + receiver.flush(), receiver.counters()


@pytest.mark.parametrize(
    "link",
    [STANDARD, nc.Link(mode="robust"), nc.Link(), nc.Link(mode="fastest"), *VERSION_3],
    ids=repr,
)
@pytest.mark.parametrize("offset", [-5, -2.375, -0.5, 0, 0.125, 0.3, 1.01, 4.9])
def test_a_burst_is_found_once_wherever_it_lies(rng, link, offset):
    payload = rng.bytes(100)
    [packet], counters = search(far_off(rng, link, payload, offset, 18))
    assert (packet.payload, packet.mirrored) == (payload, False)
    assert packet.cfo == pytest.approx(offset, abs=1e-3)
    assert abs(packet.start - 2500) < 13
    assert (counters.bursts, counters.packets) == (1, 1)


@pytest.mark.slow
def test_searching_costs_under_half_a_decibel(rng):
    """A tuned receiver loses 2% at 1.5 dB."""
    lost = 0
    for _ in range(400):
        payload = rng.bytes(256)
        packets, _ = search(far_off(rng, STANDARD, payload, rng.uniform(-5, 5), 2))
        lost += payloads(packets) != [payload]
    assert lost <= 8


@pytest.mark.parametrize(("sps", "offset"), [(2, 0.3), (5, -1.7), (240, 4.2), (240, -99)])
def test_any_rate_and_range(rng, sps, offset):
    packets, _ = search(
        far_off(rng, STANDARD, b"far", offset, 20, sps), sps=sps, search=abs(offset)
    )
    assert payloads(packets) == [b"far"]


def test_a_rate_that_is_not_whole(rng):
    samples = signal.resample_poly(far_off(rng, STANDARD, b"far", 2, 20) - 10, 3, 7)
    [packet], _ = search(samples, sps=75 / 7, search=3)
    assert (packet.payload, packet.start) == (b"far", pytest.approx(2500 * 3 / 7, abs=8))


def test_two_links_at_once_and_one_of_them_mirrored(rng):
    first = far_off(rng, STANDARD, b"a" * 50, 3, 20)
    second = far_off(rng, STANDARD, b"b" * 50, 2, 20).conj()
    packets, _ = search(first + second)
    heard = sorted((p.payload[:1], round(p.cfo, 2), p.mirrored) for p in packets)
    assert heard == [(b"a", 3, False), (b"b", -2, True)]


def test_a_signal_beyond_the_range_is_not_heard(rng):
    assert search(far_off(rng, STANDARD, b"far", 4, 20), search=2)[0] == []


@pytest.mark.parametrize("piece", [1, 777])
@pytest.mark.parametrize("sps", [25, 25.001])
def test_how_the_stream_is_cut_changes_nothing(rng, piece, sps):
    samples = np.concatenate([far_off(rng, STANDARD, b"far", n, 20) for n in (1, -2)])
    receiver = nc.Receiver(STANDARD, search=5, sps=sps)
    packets = [
        p for n in range(0, len(samples), piece) for p in receiver.push(samples[n : n + piece])
    ]
    whole, _ = search(samples, sps=sps)
    assert len(whole) == 2
    assert list(map(repr, packets + receiver.flush())) == list(map(repr, whole))


def test_noise_and_dc_give_nothing(rng):
    assert search(10 + gaussian(rng, 3_000_000))[1].bursts == 0


def test_the_block_searches_too(rng):
    graph, store = gr.top_block(), blocks.message_debug()
    receiver = nc.packet_rx(STANDARD, search=5, sps=25)
    graph.connect(blocks.vector_source_c(far_off(rng, STANDARD, b"far", 3, 20).conj()), receiver)
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.run()
    [(fields, payload)] = stored_pdus(store)
    assert (payload, round(fields["cfo"], 2), fields["mirrored"]) == (b"far", -3, True)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"search": 1.5}, "from 0 to 1, not 1.5"),
        ({"search": 101, "sps": 1000}, "to 100"),
        ({"sps": 1}, "sps must"),
    ],
)
def test_bad_settings_are_refused(settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        nc.Receiver(STANDARD, **settings)


def test_the_command_finds_a_slow_link_with_a_bad_crystal(tmp_path, make_file):
    sent, raw, got = make_file(3000), tmp_path / "air.cf32", tmp_path / "got"
    rates = ["--rate", "250k", "--symbol-rate", "10k"]
    noncoherent("send", sent, "--mode", "standard", "--to", raw, *rates)
    nc.FrontEnd(sps=25, cfo=-4.3, dc=5, noise_var=1)(np.fromfile(raw, np.complex64)).tofile(raw)
    options = ["receive", "--from", raw, "-o", got, *rates]
    assert "--search" in noncoherent(*options).stderr
    done = noncoherent(*options, "--search", "50k", "--json")
    assert json.loads(done.stdout)["cfo_hz"] == pytest.approx(-43e3, abs=5)
    assert got.read_bytes() == sent.read_bytes()
    refused = noncoherent(*options, "--search", "200k")
    assert (refused.returncode, "at most 125 kHz" in refused.stderr) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("driver", VIRTUAL)
def test_a_radio_searches_sixty_ppm_by_itself(tmp_path, make_file, driver):
    pair, sent = virtual_pair(driver, tmp_path), make_file(1000)
    rates = ["--rate", "250k", "--symbol-rate", "20k"]
    assert pair.send(sent, "--mode", "standard", *rates).returncode == 0
    receiver = pair.receive(tmp_path / "got", *rates, "--json", "--timeout", 5, faults=",cfo=52000")
    result, _ = receiver.communicate(timeout=60)
    assert json.loads(result)["cfo_hz"] == pytest.approx(52e3, abs=20)
    assert (tmp_path / "got").read_bytes() == sent.read_bytes()


def searched(rng, link, reach, **impairments):
    sent = [rng.bytes(100) for _ in range(4)]
    samples = np.concatenate([link.transmit(payload) for payload in sent])
    heard = nc.FrontEnd(sps=link.sps, **impairments)(np.pad(samples, 100))
    packets, counters = search(heard, link, search=reach, sps=None)
    assert payloads(packets) == sent
    assert (counters.packets, counters.crc_failures) == (4, 0)
    return packets


@pytest.mark.parametrize("sixteenths", range(16))
def test_an_echo_that_tilts_the_band_is_no_hindrance(rng, sixteenths):
    echo = 0.9 * np.exp(2j * np.pi * sixteenths / 16)
    searched(
        rng,
        nc.Link(mode="standard", sps=4),
        0.3,
        cfo=0.08,
        echo=echo,
        echo_delay=0.5,
        noise_var=0.01,
    )


def test_nor_is_a_stronger_neighbour(rng):
    link = nc.Link(mode="standard", sps=8)
    neighbour = nc.FrontEnd(sps=8, cfo=1.5, gain=10)(link.transmit(rng.bytes(500)))[3000:]
    ours = link.transmit(b"ours")
    neighbour[: len(ours)] += ours
    assert payloads(search(neighbour, link, search=0.3, sps=None)[0]) == [b"ours"]


@pytest.mark.parametrize(
    ("link", "reach", "impairments"),
    [
        (nc.Link(mode="standard", sps=16), 5, {"cfo": 3.1, "iq_gain_db": 0.5, "noise_var": 1e-3}),
        (nc.Link(mode="standard", sps=16), 5, {"cfo": 3.1, "iq_gain_db": 0.5, "noise_var": 2e-2}),
        (nc.Link(mode="standard", sps=16), 8, {"cfo": 3.1}),
        (STANDARD, 1, {"cfo": 0.9, "noise_var": 0.01}),
        (
            nc.Link("dustm:tx_antennas=4", sps=4, single_antenna=True),
            0.6,
            {"cfo": 0.03, "noise_var": 0.01},
        ),
    ],
    ids=["image", "faint image", "no noise", "both edges", "ambiguous offset"],
)
def test_of_several_copies_the_strongest_is_delivered(rng, link, reach, impairments):
    for packet in searched(rng, link, reach, **impairments):
        assert (packet.cfo, packet.mirrored) == (pytest.approx(impairments["cfo"], abs=2e-3), False)


def test_a_default_search_that_is_cut_short_says_so(caplog):
    assert port_named("uhd:", RadioOptions(freq=2.4e9)).search(None, 1e6, 1e3) == 100
    assert ("144 kHz" in caplog.text, "100 kHz" in caplog.text) == (True, True)


@pytest.mark.slow
def test_no_search_is_advised_that_would_be_refused(rng, tmp_path):
    burst = nc.Link(mode="standard", sps=10).transmit(b"far off")
    wide = signal.resample_poly(np.pad(burst, 1000), 50, 1)
    wide = wide * np.exp(0.6j * np.pi * np.arange(len(wide))) + gaussian(rng, len(wide))
    np.tile(wide, 4).astype(np.complex64).tofile(tmp_path / "a.cf32")
    said = noncoherent("monitor", tmp_path / "a.cf32", "--rate", "1M", "--symbol-rate", "2k").stdout
    assert ("--tune 300" in said, "--search" in said) == (True, False)


@pytest.mark.parametrize("antennas", [2, 4])
@pytest.mark.parametrize("offset", [0, 0.125, -0.27])
def test_a_neighbour_that_reads_the_header_at_an_alias_takes_no_burst_away(rng, antennas, offset):
    sent = [rng.bytes(200) for _ in range(30)]
    samples = np.concatenate([np.pad(STANDARD.transmit(payload), 200) for payload in sent])
    radio = {"sps": 2, "cfo": offset, "dc": 3, "noise_var": 0.3}
    heard = [nc.FrontEnd(seed=n, phase=n, **radio)(samples) for n in range(antennas)]
    packets, _ = search(np.array(heard), search=0.3, sps=2, rx_antennas=antennas)
    assert payloads(packets) == sent


@pytest.mark.parametrize("seed", range(6))
def test_two_senders_and_a_new_tone_are_measured_alike_however_the_stream_is_cut(seed):
    rng, link, time = (
        np.random.default_rng(seed),
        nc.Link(mode="standard", sps=4),
        np.arange(60_000),
    )
    samples = gaussian(rng, len(time), 4) + 3 * np.exp(0.5j * time) * (time > 15_000)
    for offset in (-0.3, 0.3):
        bursts = [np.pad(link.transmit(rng.bytes(60)), rng.integers(1500)) for _ in range(30)]
        samples += 6 * np.concatenate(bursts)[: len(time)] * np.exp(2j * np.pi * offset / 4 * time)

    def heard_in(pieces):
        receiver = nc.Receiver(link, search=1)
        found = [one for piece in np.array_split(samples, pieces) for one in receiver.push(piece)]
        return [(one.payload, one.snr_db) for one in found + receiver.flush()]

    assert heard_in(199) == heard_in(1) != []
