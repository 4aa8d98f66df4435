"""SymbolLink on arrays, through a channel that shares no code with it."""

import pickle

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._native import SymbolReceiver

import symbol_air
from channel import resample
from reference import symbol_burst
from support import ROOT, gaussian
from symbol_air import Radios

BOTH = ("dc", "cfo")
BARKER = [1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1]


def qpsk(rng, *shape):
    return np.exp(0.5j * np.pi * (rng.integers(4, size=shape) + 0.5))


def error_db(heard, sent):
    """What is left once each path's gain is fitted."""
    heard, sent = np.atleast_2d(heard).T, np.atleast_2d(sent).T
    return 10 * np.log10(np.mean(abs(heard - sent @ np.linalg.lstsq(sent, heard, None)[0]) ** 2))


def arriving(burst, delay=200.3, ppm=100, cfo=0.0, sps=2):
    samples = resample(burst, delay, ppm, len(burst) + 700)
    return samples * np.exp(2j * np.pi * cfo / sps * np.arange(len(samples)))


@pytest.mark.parametrize(
    ("length", "antennas", "sps", "rolloff", "stream"),
    [(1, 1, 2, 0.35, 0), (4500, 2, 3, 0.25, 5), (40, 8, 4, 1, 15), (100, 3, 2, 0.1, 0)],
)
def test_the_burst_is_as_specified(rng, length, antennas, sps, rolloff, stream):
    air = nc.SymbolLink(length, sps, antennas, rolloff=rolloff, stream=stream)
    symbols = gaussian(rng, (antennas, length), 1 / antennas)
    burst = np.atleast_2d(air.transmit(symbols, 0xFEDC0123))
    expected = symbol_burst.burst(symbols, 0xFEDC0123, sps, rolloff, stream)
    np.testing.assert_allclose(burst, expected, atol=0.01)
    assert burst.shape[1] == air.burst_len


def test_a_stored_burst_is_read():
    [heard] = nc.SymbolLink(8).receive(
        np.fromfile(ROOT / "tests/data/symbols_v1.cf32", "complex64")
    )
    assert heard.number == 2026
    np.testing.assert_allclose(heard.symbols, np.arange(8) / 4 * 1j ** np.arange(8), atol=0.01)


def test_symbols_of_power_1_give_samples_of_power_1(rng):
    burst = nc.SymbolLink(2000, tx_antennas=2).transmit(qpsk(rng, 2, 2000) / np.sqrt(2))
    assert np.mean(abs(burst) ** 2) * 2 == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("remove", [(), ["dc"], {"cfo"}, "cfo", BOTH])
@pytest.mark.parametrize("cfo", [0, 1e-4, -0.1, 0.25])
def test_the_radios_faults_stay_unless_they_are_removed(rng, remove, cfo):
    """These symbols have a mean, which near an offset of 0 looks like DC."""
    air, sent, gain, dc = nc.SymbolLink(3000), rng.integers(2, size=3000), 0.03 - 0.04j, 3 + 4j
    samples = gain * arriving(air.transmit(sent, 77), 200, 0, cfo) + dc
    [heard] = air.receive(samples + gaussian(rng, len(samples), 5e-8), remove)

    symbol_times = 100 + 12 + 1536 + np.arange(3000) * ("cfo" not in remove)
    expected = gain * sent * np.exp(2j * np.pi * cfo * symbol_times) + dc * ("dc" not in remove)
    np.testing.assert_allclose(heard.symbols, expected, atol=0.03 * abs(gain))
    assert (heard.number, heard.start) == (77, 200)
    assert heard.cfo == pytest.approx(cfo, abs=1e-6)
    assert heard.dc == pytest.approx(dc, abs=1e-3)
    assert heard.amplitude == pytest.approx(abs(gain), rel=0.01)


@pytest.mark.parametrize(
    ("length", "tx", "rx", "sps", "rolloff"),
    [(9, 1, 1, 2, 0.35), (16384, 2, 2, 2, 0.35), (500, 8, 8, 3, 0.35), (500, 3, 1, 16, 0.1)],
)
def test_all_antennas_get_one_timing(rng, length, tx, rx, sps, rolloff):
    air = nc.SymbolLink(length, sps, tx, rolloff=rolloff)
    sent = qpsk(rng, tx, length) / np.sqrt(tx)
    samples = Radios(40, ppm=240, rx_antennas=rx).carry(air.transmit(sent), 45, rng, sps)
    [heard] = air.receive(samples, BOTH)
    assert heard.symbols.shape == ((length,) if rx == 1 else (rx, length))
    assert error_db(heard.symbols, sent) < -44
    assert heard.snr_db == pytest.approx(45, abs=1)


def test_symbols_that_show_no_timing_are_aligned(rng):
    sent = np.r_[np.zeros(8000), np.ones(8000), qpsk(rng, 384)]
    air = nc.SymbolLink(len(sent))
    [heard] = air.receive(Radios().carry(air.transmit(sent), 30, rng), BOTH)
    assert error_db(heard.symbols[-384:], sent[-384:]) < -29


@pytest.mark.slow
def test_the_longest_burst(rng):
    air, sent = nc.SymbolLink(nc.SymbolLink.max_length), qpsk(rng, nc.SymbolLink.max_length)
    [heard] = air.receive(Radios(ppm=240).carry(air.transmit(sent), 30, rng), BOTH)
    pieces = zip(heard.symbols.reshape(-1, 256), sent.reshape(-1, 256), strict=True)
    assert max(error_db(*piece) for piece in pieces) < -28.5


@pytest.mark.parametrize("level", [1e-9, 1e9])
def test_any_level(rng, level):
    air, sent = nc.SymbolLink(500), qpsk(rng, 500)
    [heard] = air.receive(level * Radios().carry(air.transmit(sent), 30, rng), BOTH)
    assert error_db(heard.symbols / level, sent) < -29


@pytest.mark.parametrize("snr_db", [-2, 10, 30])
def test_the_snr_is_unbiased(rng, snr_db):
    air, radios = nc.SymbolLink(10, tx_antennas=2), Radios(rx_antennas=2)
    arrived = radios.deliver(air.transmit(qpsk(rng, 2, 10)), rng)
    heard = [air.receive(symbol_air.with_noise(arrived, snr_db, rng))[0] for _ in range(60)]
    assert np.mean([burst.snr_db for burst in heard]) == pytest.approx(snr_db, abs=0.08)


@pytest.mark.parametrize("motion", ["step", "drift", "bend"])
@pytest.mark.parametrize("preamble", [None, 64])
def test_dc_that_moves_stays_at_0_hz(rng, motion, preamble):
    air = nc.SymbolLink(8000, preamble=preamble and qpsk(rng, preamble))
    sent = qpsk(rng, 8000)
    samples = arriving(air.transmit(sent), ppm=0, cfo=0.05)
    time = np.linspace(0, 1, len(samples))
    dc = 10 * {"step": np.where(time > 0.6, 1j, 1), "drift": 1 + time, "bend": 1j**time}[motion]
    samples = samples + dc + gaussian(rng, len(samples), 0.02)
    [centred], [clean] = air.receive(samples, ["cfo"]), air.receive(samples, BOTH)
    pieces = [slice(first, first + 100) for first in range(0, 8000, 100)]
    assert np.quantile([error_db(clean.symbols[p], sent[p]) for p in pieces], 0.9) < -18
    first = 200 + 2 * (12 + (preamble or 1536))
    assert np.quantile(abs(centred.symbols - clean.symbols - dc[first::2][:8000]), 0.9) < 0.1


def test_a_weak_first_path_does_not_take_the_timing(rng):
    air, sent = nc.SymbolLink(500), qpsk(rng, 500)
    burst = air.transmit(sent)
    samples = 0.5 * arriving(burst, 200) + arriving(burst, 214)
    [heard] = air.receive(samples + gaussian(rng, len(samples), 0.01))
    assert heard.start == 214


def test_bursts_are_found_in_fading_with_phase_noise_and_dc_steps(rng):
    air = nc.SymbolLink(1000, tx_antennas=2)
    sent = np.hstack([air.transmit(qpsk(rng, 2, 1000) / np.sqrt(2), n) for n in range(40)])
    faded = nc.MimoChannel(2, 2, sps=2, doppler=1e-3, cfo=0.05)(sent)
    faults = {"clock_ppm": 100, "phase_noise": 0.01, "dc": 10, "dc_step_interval": 1500}
    samples = [nc.FrontEnd(sps=2, seed=n, noise_var=0.2, **faults)(faded[n]) for n in range(2)]
    assert [burst.number for burst in air.receive(samples)] == list(range(40))


@pytest.mark.parametrize(
    ("tx", "radios"),
    [
        (1, Radios(40)),
        (2, Radios(40, dead_tx=[0])),
        (2, Radios(40, rx_antennas=2, dead_tx=[1])),
        (2, Radios(40, rx_antennas=2, dead_rx=[0])),
    ],
)
def test_weak_bursts_are_found_even_with_a_dead_antenna(tx, radios):
    assert symbol_air.share_found(nc.SymbolLink(64, tx_antennas=tx), radios, 2, 100) >= 0.99


@pytest.mark.parametrize("snr_db", [60, 200])
def test_a_dead_antenna_does_no_harm_without_noise(snr_db):
    air = nc.SymbolLink(64, tx_antennas=2)
    assert symbol_air.share_found(air, Radios(dead_tx=[0]), snr_db, 100) == 1


def test_an_antenna_of_exact_zeros_does_no_harm(rng):
    air, sent = nc.SymbolLink(300), qpsk(rng, 300)
    samples = Radios().carry(air.transmit(sent), 20, rng)
    [heard] = air.receive(np.vstack([0 * samples, samples]), BOTH)
    assert error_db(heard.symbols[1], sent) < -19
    assert not heard.symbols[0].any()


@pytest.mark.parametrize(
    ("preamble", "chunks"),
    [(None, 2), (32, 2), *(pytest.param(n, 100, marks=pytest.mark.slow) for n in (None, 64))],
)
def test_noise_holds_no_bursts(rng, preamble, chunks):
    receiver = SymbolReceiver(nc.SymbolLink(100, preamble=preamble and qpsk(rng, preamble)), 1, ())
    radio, silence = nc.FrontEnd(dc=100, noise_var=1), np.zeros(10**6, np.complex64)
    assert [burst for _ in range(chunks) for burst in receiver.push(radio(silence))] == []
    assert receiver.broken() == 0


@pytest.mark.parametrize("preamble", [None, BARKER * 3])
def test_silence_constants_tones_and_packets_hold_no_bursts(rng, preamble):
    tone = np.exp(0.3j * np.arange(20_000))
    packets = [nc.Link(mode=mode).transmit(rng.bytes(200)) for mode in ("robust", "standard")]
    junk = np.concatenate([0 * tone, 0 * tone + 7, tone, [np.nan, np.inf], *packets, 0 * tone])
    assert nc.SymbolLink(100, preamble=preamble).receive(junk) == []


def test_the_packet_link_hears_nothing_in_a_burst(rng):
    receiver = nc.Receiver(nc.Link())
    receiver.push(Radios().carry(nc.SymbolLink(100).transmit(qpsk(rng, 100)), 20, rng))
    assert receiver.counters().packets == 0


@pytest.mark.parametrize("preamble", [None, 48])
def test_how_the_stream_is_cut_changes_nothing(rng, preamble):
    air = nc.SymbolLink(700, preamble=preamble and qpsk(rng, preamble))
    sent = np.concatenate([air.transmit(qpsk(rng, 700), n) for n in range(5)])
    samples = Radios().carry(sent, 15, rng)
    whole = air.receive(samples)
    receiver = SymbolReceiver(air, 1, ())
    pieces = np.hsplit(samples, np.sort(rng.integers(samples.shape[1], size=300)))
    cut = [burst for piece in pieces for burst in receiver.push(piece)] + receiver.flush()
    assert [burst.number for burst in cut] == [0, 1, 2, 3, 4]
    assert all(np.array_equal(a.symbols, b.symbols) for a, b in zip(whole, cut, strict=True))


def test_a_burst_that_lost_samples_is_dropped_and_the_next_is_not(rng):
    air = nc.SymbolLink(5000)
    first, second, third = (air.transmit(qpsk(rng, 5000), n) for n in range(3))
    samples = np.r_[first[:4000], first[9000:], second, third[:-1000]]
    receiver = SymbolReceiver(air, 1, ())
    heard = receiver.push(Radios().carry(samples, 15, rng)) + receiver.flush()
    assert [burst.number for burst in heard] == [1]
    assert receiver.broken() == 2


def test_each_link_hears_its_own_stream(rng):
    links = [nc.SymbolLink(100), nc.SymbolLink(300, stream=1)]
    samples = np.concatenate(
        [links[n % 2].transmit(qpsk(rng, links[n % 2].length), n) for n in range(4)]
    )
    assert [[burst.number for burst in air.receive(samples)] for air in links] == [[0, 2], [1, 3]]


def test_another_length_or_version_is_named(rng):
    sent = qpsk(rng, 1, 200)
    with pytest.warns(UserWarning, match="200 symbols.*length is 100"):
        assert nc.SymbolLink(100).receive(nc.SymbolLink(200).transmit(sent)) == []
    with pytest.warns(UserWarning, match="version 2.*update"):
        assert nc.SymbolLink(200).receive(symbol_burst.burst(sent, 0, version=2)) == []


def foreign_preambles():
    rng = np.random.default_rng(5)
    in_turn = qpsk(rng, 2, 64) * (np.arange(64) % 2 == np.arange(2)[:, None])
    return {
        "random": qpsk(rng, 64),
        "Barker": np.array(BARKER) * (1 + 1j) / np.sqrt(2),
        "repeated": np.tile(qpsk(rng, 16), 4),
        "alternating start": np.r_[[1, -1] * 16, rng.choice([1, -1], 32)],
        "Zadoff-Chu": np.exp(-1j * np.pi * 25 * np.arange(63) * np.arange(1, 64) / 63),
        "two at once": qpsk(rng, 2, 64) / np.sqrt(2),
        "two in turn": in_turn,
    }


@pytest.mark.parametrize(("sps", "rolloff"), [(4, 0.25), (2, 0.5)])
@pytest.mark.parametrize("name", foreign_preambles())
def test_other_peoples_bursts(rng, name, sps, rolloff):
    """Back to back, and so long that the clock drifts by most of a symbol in each."""
    preamble = np.atleast_2d(foreign_preambles()[name])
    antennas = len(preamble)
    sent = qpsk(rng, 3, antennas, 8000) / np.sqrt(antennas)
    symbols = np.hstack([np.hstack([preamble, payload]) for payload in sent])
    burst = [symbol_burst.shaped(row, sps, rolloff, 10) for row in symbols]
    air = nc.SymbolLink(8000, sps, antennas, preamble, rolloff)
    heard = air.receive(Radios(cfo=0.05).carry(np.array(burst), 25, rng, sps), BOTH)
    assert [burst.number for burst in heard] == [0, 1, 2]
    for burst, payload in zip(heard, sent, strict=True):
        assert abs(burst.cfo) == pytest.approx(0.05, abs=2e-3)
        pieces = [slice(first, first + 16) for first in range(0, 8000, 400)]
        assert np.median([error_db(burst.symbols[p], payload[:, p]) for p in pieces]) < -22


def test_with_your_own_preamble_nothing_else_is_sent(rng):
    preamble, sent = qpsk(rng, 32), qpsk(rng, 50)
    air = nc.SymbolLink(50, preamble=preamble, rolloff=0.5)
    expected = symbol_burst.shaped(np.r_[preamble, sent], 2, 0.5, 8)
    np.testing.assert_allclose(air.transmit(sent)[: len(expected)], expected, atol=0.01)
    np.testing.assert_allclose(air.receive(air.transmit(sent))[0].symbols, sent, atol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text", ["phasor-block", "dpsk", "block-psk:max_cfo=0.5", "pilot-qam", "ook", "dustm", "mdustm"]
)
def test_a_modem_loses_under_a_fifth_of_a_decibel(text):
    _, [loss] = symbol_air.loss_db(text, [16384], errors=1500)
    assert abs(loss) < 0.2


@pytest.mark.parametrize(
    ("text", "bits"), [("phasor-block", 62 * 28), ("dpsk", 142 * 14), ("ddustm", 498 * 2)]
)
def test_the_bits_that_fill_a_burst(text, bits):
    assert nc.SymbolLink(1000).bits_for(text) == bits


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_links_and_bursts_pickle(rng, protocol):
    air, sent = nc.SymbolLink(20, 3, 2, qpsk(rng, 2, 64), 0.5), qpsk(rng, 2, 20)
    copy = pickle.loads(pickle.dumps(air, protocol))
    assert np.array_equal(copy.transmit(sent), air.transmit(sent))
    [heard] = air.receive(air.transmit(sent))
    again = pickle.loads(pickle.dumps(heard, protocol))
    assert (repr(again), again.symbols.tolist()) == (repr(heard), heard.symbols.tolist())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nc.SymbolLink(0), "length must be from 1 to 262144, not 0"),
        (lambda: nc.SymbolLink(10**9), "not 1000000000"),
        (lambda: nc.SymbolLink(9, sps=1), "sps must be from 2 to 16"),
        (lambda: nc.SymbolLink(9, tx_antennas=9), "tx_antennas must be from 1 to 8"),
        (lambda: nc.SymbolLink(9, rolloff=np.nan), "rolloff must be from 0.05 to 1"),
        (lambda: nc.SymbolLink(9, stream=16), "stream must be from 0 to 15"),
        (lambda: nc.SymbolLink(9, preamble=[]), "from 13 to 1024, not 0"),
        (lambda: nc.SymbolLink(9, preamble=[np.nan] * 20), "not nan"),
        (lambda: nc.SymbolLink(9, preamble=[0] * 20), "antenna 0 has none"),
        (lambda: nc.SymbolLink(9, preamble=[1, -1] * 20), "steady tone"),
        (lambda: nc.SymbolLink(9, preamble=[1, 0] * 20), "phase steps"),
        (lambda: nc.SymbolLink(9, 2, 2, BARKER * 2), "each of the 2 transmit antennas"),
        (lambda: nc.SymbolLink(9, 2, 2, [BARKER * 2] * 2), "antenna 1 has none"),
        (lambda: nc.SymbolLink(9, preamble=BARKER, stream=1), "stream must be 0"),
        (lambda: nc.SymbolLink(9).transmit(np.ones(8)), "9 symbols on each of 1 antennas, not 8"),
        (lambda: nc.SymbolLink(9).transmit(np.ones((2, 9))), "not 9 on 2"),
        (lambda: nc.SymbolLink(1).transmit([np.nan]), "finite"),
        (lambda: nc.SymbolLink(1).transmit([1], -1), "number must be from 0 to 4294967295"),
        (lambda: nc.SymbolLink(9).receive([0], ["phase"]), "dc, cfo, not 'phase'"),
        (lambda: nc.SymbolLink(9).receive(np.zeros((9, 5))), "from 1 to 8, not 9"),
        (lambda: nc.SymbolLink(9).bits_for("phasor-block"), "at least 16, not 9"),
    ],
)
def test_bad_settings_and_input_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
