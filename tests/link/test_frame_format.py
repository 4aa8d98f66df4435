"""The format is a promise: these tests change only by gaining cases."""

import io

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._protocol.files import Outgoing
from gnuradio.noncoherent._protocol.payloads import parse
from scipy import linalg

from reference import frame
from support import ROOT, payloads

WAVEFORMS = [
    "phasor-block:block_len=32,order=4,basis=householder,labels=pilot",
    "phasor-block:block_len=5,order=8,basis=difference,labels=steps",
    "training-psk:block_len=32,order=4,training_len=4",
    "mdustm:tx_antennas=2,order=4,code=[0,3]",
    "ddustm:tx_antennas=8,order=3,code=[1,1,1,1,1,1,1,1]",
]


def test_stored_bursts_of_version_1_decode_with_the_default_link():
    samples = np.fromfile(ROOT / "tests/data/frame_v1.cf32", "<c8")
    assert payloads(nc.Link().receive(samples)) == [b"coded, v1", b"uncoded, v1"]
    sent = np.append(nc.Link().transmit(b"coded, v1"), nc.Link(fec="none").transmit(b"uncoded, v1"))
    np.testing.assert_allclose(sent, samples, atol=1e-5)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("fec", ["none", "conv"])
@pytest.mark.parametrize(
    ("size", "sps"), [(0, 2), (77, 7), pytest.param(4096, 2, marks=pytest.mark.slow)]
)
def test_the_specification_gives_the_same_burst(target, rng, waveform, fec, size, sps):
    link, payload = nc.Link(waveform, fec, sps), rng.bytes(size)
    specified = frame.burst(payload, link.modem, waveform, int(fec == "conv"), sps)
    np.testing.assert_allclose(np.atleast_2d(link.transmit(payload)), specified, atol=1e-3)


@pytest.mark.parametrize("fields", [{"version": 2}, {"version": 0}, {"fec": 2}, {"length": 4097}])
def test_a_later_format_is_recognised_as_one(fields):
    link = nc.Link()
    samples = frame.burst(b"x", link.modem, WAVEFORMS[0], **{"fec": 1, "sps": 2, **fields})
    with pytest.warns(UserWarning, match="later frame format"):
        assert link.receive(samples) == []


def test_stored_bursts_of_each_mode_decode_with_any_link():
    samples = np.fromfile(ROOT / "tests/data/frame_v2.cf32", "<c8")
    for link in (nc.Link(), nc.Link(mode="fast"), nc.Link("mdustm")):
        heard = [(packet.mode, packet.payload.decode()) for packet in link.receive(samples)]
        assert heard == [(mode, mode) for mode in frame.MODES]
    sent = np.concatenate([nc.Link(mode=mode).transmit(mode.encode()) for mode in frame.MODES])
    np.testing.assert_allclose(sent, samples, atol=1e-5)


@pytest.mark.parametrize("mode", frame.MODES)
@pytest.mark.parametrize(("size", "sps"), [(0, 2), (77, 7), (4096, 2)])
def test_the_specification_gives_the_same_burst_of_a_mode(rng, mode, size, sps):
    payload = rng.bytes(size)
    [specified] = frame.burst_of_mode(payload, mode, sps)
    np.testing.assert_allclose(nc.Link(mode=mode, sps=sps).transmit(payload), specified, atol=1e-3)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("rate", frame.RATES)
def test_the_specification_gives_the_same_burst_of_version_2(rng, waveform, rate):
    link, payload = nc.Link(waveform, f"ldpc:{rate}"), rng.bytes(77)
    specified = frame.burst_v2(payload, link.modem, waveform, rate, 2)
    np.testing.assert_allclose(np.atleast_2d(link.transmit(payload)), specified, atol=1e-3)


@pytest.mark.parametrize("mode", ["robust", "standard"])
@pytest.mark.parametrize(
    "fields", [{"version": 3}, {"scheme": 4}, {"scheme": 14}, {"length": 4097}]
)
def test_a_format_after_version_2_is_recognised_as_one(mode, fields):
    with pytest.warns(UserWarning, match="later frame format"):
        assert nc.Link().receive(frame.burst_of_mode(b"x", mode, 2, **fields)) == []


STORED_V3 = [
    *((mode, 1, None, mode.encode()) for mode in frame.LADDER[3::2]),
    ("4psk-1/3", 1, None, b"long training"),
    ("16qam-1/2", 2, None, b"two antennas, and a midamble" * 6),
    ("4psk-3/4", 1, 0, b"may be sent again"),
]


def test_stored_bursts_of_version_3_decode_with_any_link():
    samples = np.fromfile(ROOT / "tests/data/frame_v3.cf32", "<c8")
    for link in (nc.Link(), nc.Link(mode="fast"), nc.Link("mdustm")):
        heard = [(packet.mode, packet.payload) for packet in link.receive(samples)]
        assert heard == [(mode, payload) for mode, _, _, payload in STORED_V3]
    sent = [
        np.atleast_2d(nc.Link(mode=mode, tx_antennas=antennas).transmit(payload, version)).sum(0)
        for mode, antennas, version, payload in STORED_V3
    ]
    np.testing.assert_allclose(np.concatenate(sent), samples, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("mode", frame.LADDER)
@pytest.mark.parametrize("antennas", [1, 2])
def test_the_specification_gives_the_same_burst_of_version_3(rng, mode, antennas):
    for size, sps, version in [(0, 2, None), (77, 7, 1), (400, 2, None), (600, 2, 3), (1500, 2, 2)]:
        link, payload = nc.Link(mode=mode, sps=sps, tx_antennas=antennas), rng.bytes(size)
        specified = frame.burst_v3(payload, mode, sps, antennas, version)
        sent = np.atleast_2d(link.transmit(payload, version))
        np.testing.assert_allclose(sent, specified, atol=1e-3)


def test_the_spare_bits_of_the_extension_are_ignored():
    burst = frame.burst_v3(b"later", "4psk-1/2", 2, redundancy_version=0, spare=0xA5)
    [packet] = nc.Link().receive(burst)
    assert (packet.payload, packet.snr_db > 30) == (b"later", True)


@pytest.mark.parametrize("fields", [{"number": 14}, {"number": 15}, {"length": 4097}])
def test_a_format_after_version_3_is_recognised_as_one(fields):
    with pytest.warns(UserWarning, match="later frame format"):
        assert nc.Link().receive(frame.burst_v3(b"x", "4psk-1/2", 2, **fields)) == []


@pytest.mark.parametrize(("kind", "most_loss"), [(frame.SHORT, 1.4), (frame.LONG, 1.1)])
def test_the_preambles_suit_echoes_of_sixteen_symbols(kind, most_loss):
    """Least squares on 21 taps is nearly as exact as with an ideal sequence of the same length."""
    [bits] = frame.periodic_preambles(kind, 1)
    shifts = linalg.convolution_matrix(1j ** np.arange(len(bits)) * (1 - 2 * np.array(bits)), 21)
    variances = np.diag(np.linalg.inv(shifts.conj().T @ shifts)).real
    assert variances.mean() * len(bits) < most_loss


def test_file_packets_of_version_1():
    packet = bytes.fromhex("01 ba7816bf8f01cfea 0000000000000003 00000000") + b"abc"
    assert list(Outgoing(io.BytesIO(b"abc"))) == [packet]
    assert (parse(packet).number, parse(packet).data) == (0, b"abc")
    for inconsistent in (
        packet[:-1],
        packet + b"d",
        b"\2" + packet[1:],
        packet[:20] + b"\1abc",
        b"",
    ):
        assert getattr(parse(inconsistent), "kind", None) != packet[0]
