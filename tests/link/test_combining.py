"""A receiver combines the transmissions of a packet, and never those of two."""

import sys

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from channel import Channel
from fading_paths import VEHICLE
from links import Joined
from support import payloads, peak_memory
from version3 import combined_loss

LINK = nc.Link(mode="16qam-3/4")


def heard(bursts, snr_db=6, **faults):
    """One transmission of `LINK` needs 10 dB."""
    stream = np.concatenate([np.pad(burst, 100) for burst in bursts])
    settings = {"sps": 2, "cfo": 0.03, "dc": 5, "noise_var": 2 / 10 ** (snr_db / 10), **faults}
    return nc.FrontEnd(**settings)(stream)


def received(samples, **settings):
    receiver = nc.Receiver(nc.Link(), **settings)
    return payloads(receiver.push(samples) + receiver.flush())


def test_a_second_transmission_gains_over_four_decibels():
    assert combined_loss((0,), 6.2, 20) > 0.3
    assert combined_loss((0, 2), 2.2, 20) == 0


@pytest.mark.parametrize("link", [LINK, Joined(mode="16qam-3/4")], ids=repr)
@pytest.mark.parametrize("size", [0, 30, 1000, 4096])
@pytest.mark.parametrize(
    ("versions", "snr_db"), [((0, 2), 6), ((0, 0), 8), ((2, 0), 6), ((0, 2, 3, 1), 3.5)], ids=str
)
def test_any_versions_combine_in_any_order(rng, link, size, versions, snr_db):
    payload = rng.bytes(size)
    bursts = [link.transmit(payload, redundancy_version=version) for version in versions]
    assert set(received(heard(bursts, snr_db))) == {payload}
    assert size < 1000 or received(heard(bursts[:1], snr_db)) == []


@pytest.mark.parametrize(
    "settings", [{}, {"threads": 3}, {"search": 0.3}, {"live_rate": 1e12}], ids=str
)
def test_each_of_many_packets_finds_its_own(rng, settings):
    sent = [rng.bytes(500) for _ in range(30)]
    order = rng.permutation(len(sent))
    bursts = [*(LINK.transmit(one, 0) for one in sent), *(LINK.transmit(sent[n], 2) for n in order)]
    assert received(heard(bursts), **settings) == [sent[n] for n in order]


def test_packets_that_are_nearly_alike_are_never_combined(rng):
    common = rng.bytes(499)
    bursts = [LINK.transmit(common + bytes([n]), 2 * (n % 2)) for n in range(40)]
    assert received(heard(bursts)) == []


def test_only_bursts_that_name_a_version_are_combined(rng):
    payload = rng.bytes(500)
    assert received(heard([LINK.transmit(payload), LINK.transmit(payload, 2)])) == []


@pytest.mark.parametrize("size", [480, 1055, 4096])
@pytest.mark.parametrize(
    ("first", "second", "snr_db"),
    [("4psk-2/3", "16qam-2/3", 2), ("16qam-1/2", "64qam-2/3", 5), ("16qam-5/6", "4psk-3/4", 4)],
)
def test_bursts_of_different_modes_combine(rng, size, first, second, snr_db):
    payload = rng.bytes(size)
    bursts = [nc.Link(mode=first).transmit(payload, 0), nc.Link(mode=second).transmit(payload, 2)]
    assert [received(heard([burst], snr_db)) for burst in bursts] == [[], []]
    assert received(heard(bursts, snr_db)) == [payload]


def test_a_burst_of_another_codeword_does_not_spoil_the_next(rng):
    """So short a message has the second base graph at rate 1/2, and the first at 5/6."""
    payload, slower = rng.bytes(200), nc.Link(mode="4psk-1/2")
    bursts = [nc.Link(mode="64qam-5/6").transmit(payload, 0), slower.transmit(payload, 0)]
    assert received(heard([bursts[0], *bursts], 2)) == [payload]


@pytest.mark.parametrize("settings", [{}, {"search": 0.4}], ids=str)
def test_a_burst_is_not_combined_with_itself(rng, settings):
    """Its midamble is found again, and so is all of it in the next channel."""
    receiver = nc.Receiver(LINK, **settings)
    receiver._inspect(all_symbols=False)
    bursts = [LINK.transmit(rng.bytes(1000), version) for version in (0, 0, 0)]
    receiver.push(heard(bursts, 8, cfo=0.125))
    receiver.flush()
    assert [report.get("transmissions") for report in receiver._take_reports()] == [None] * 3


def test_a_report_counts_the_transmissions_and_the_packet_has_the_latest_figures(rng):
    payload, receiver = rng.bytes(500), nc.Receiver(LINK)
    receiver._inspect(all_symbols=False)
    bursts = [LINK.transmit(payload, version) for version in (0, 2, 0)]
    [packet] = receiver.push(heard(bursts)) + receiver.flush()
    reports = [
        (report["fate"], report.get("transmissions", 1)) for report in receiver._take_reports()
    ]
    assert reports == [("crc_failure", 1), ("packet", 2), ("crc_failure", 1)]
    assert (packet.start, packet.snr_db) == (len(bursts[0]) + 300, pytest.approx(6, abs=0.4))


def test_transmissions_combine_through_moving_echoes(rng):
    channel, arrived = Channel(max_cfo=0.1, paths=VEHICLE), np.zeros(2, int)
    for payload in (rng.bytes(1024) for _ in range(15)):
        tries = [
            channel.carry(LINK.transmit(payload, version), 2, 8192, 7, rng) for version in (0, 2)
        ]
        arrived += [payload in received(np.concatenate(tries[:count])) for count in (1, 2)]
    assert (arrived[0] <= 7, arrived[1] >= 12) == (True, True)


def test_the_oldest_is_dropped_when_too_many_wait(rng):
    first, *others = (rng.bytes(100) for _ in range(258))
    bursts = [LINK.transmit(payload, 0) for payload in (first, *others)]
    again = [LINK.transmit(payload, 2) for payload in (others[-1], first)]
    assert received(heard(bursts + again, 5.5)) == [others[-1]]


@pytest.mark.slow
def test_memory_is_bounded_however_many_bursts_fail():
    script = """
import sys, numpy as np
from gnuradio import noncoherent as nc
link, rng = nc.Link(mode="64qam-2/3"), np.random.default_rng(1)
receiver, front_end = nc.Receiver(link, live_rate=1e12), nc.FrontEnd(sps=2, noise_var=0.3)
for _ in range(int(sys.argv[1])):
    receiver.push(front_end(link.transmit(rng.bytes(4096), 0)))
assert receiver.counters().crc_failures >= int(sys.argv[1]) - 1
"""
    short, long = (peak_memory([sys.executable, "-c", script, count]) for count in (100, 600))
    assert long - short < 3e6


@pytest.mark.parametrize(
    ("link", "version", "complaint"),
    [
        (LINK, 4, "from 0 to 3, not 4"),
        (LINK, -1, "from 0 to 3, not -1"),
        (nc.Link(mode="fast"), 0, "such as '16qam-3/4'"),
        (nc.Link(), 0, "such as '4psk-1/2'"),
    ],
    ids=repr,
)
def test_a_bad_redundancy_version_is_refused(link, version, complaint):
    with pytest.raises(ValueError, match=complaint):
        link.transmit(b"", version)


def test_a_reading_that_was_never_decoded_is_not_kept():
    # As when the budget ends between the attempt that makes a reading and its first pass.
    receiver = nc.Receiver(nc.Link())
    receiver._leave_out("first pass")
    moving = {"delay_spread": 0.5, "doppler": 1.7e-4, "profile": "exponential"}
    receiver.push(heard([LINK.transmit(bytes(2048), 0)] * 5, **moving))
    receiver.flush()
    assert receiver.counters().crc_failures >= 4
