"""How stations share their channel."""

import itertools
import random

import pytest
from gnuradio.noncoherent._protocol.station import EVERYBODY
from gnuradio.noncoherent._protocol.station.callsign import INTERVAL_SECONDS

from packet_air import KEY, PacketAir, flooding


def started(count, seed=1, lead=0.02, air=None, **settings):
    air = air or PacketAir(seed)
    for address in range(1, count + 1):
        air.start(address, lead, **settings)
    return air


def air_time(air, source=None, since=0):
    own = (sent for sent in air.log if source in (None, sent.source) and sent.start >= since)
    return sum(sent.end - sent.start for sent in own)


def overlapped(air, since):
    log = sorted((sent for sent in air.log if sent.start > since), key=lambda sent: sent.start)
    return [b for a, b in itertools.pairwise(log) if b.start < a.end - 1e-9]


def test_an_idle_channel_is_silent():
    air = started(3, key=KEY)
    air.run(5)
    assert air.log == []
    air[1].send(b"hello", 2, None)
    air.run(70)
    assert air.log[-1].end < 7


@pytest.mark.slow
@pytest.mark.parametrize(("count", "seed"), [(2, 1), (3, 2), (5, 3), (16, 4)])
def test_stations_that_start_together_find_a_fair_order(count, seed):
    air = started(count, seed)
    flows = [(address, address % count + 1) for address in air.members]
    air.run(seconds := 6 + count, flooding(air, *flows))
    shares = [air_time(air, address, since=4) for address in air.members]
    assert sum(shares) > 0.8 * (seconds - 4)
    assert max(shares) < 1.5 * min(shares)
    assert len(overlapped(air, since=4)) <= 2


@pytest.mark.slow
@pytest.mark.parametrize("flows", [[(1, 2), (3, 2)], [(1, 2), (4, 3)], [(1, 2), (3, 4)]], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_stations_in_a_row_that_hear_only_their_neighbours_share(flows, seed):
    air = started(
        4, air=PacketAir(seed, hears=lambda source, listener: abs(source - listener) == 1)
    )
    air.run(10, flooding(air, *flows))  # one that is drowned must first be lucky
    air.received.clear()
    air.run(20, flooding(air, *flows))
    counts = [sum(sender == source for sender, _ in air.received[to]) for source, to in flows]
    assert min(counts) > 0.25 * 20 * 1293e3 / 8192


@pytest.mark.parametrize(
    "hears", [lambda *_: True, lambda *ends: 2 in ends], ids=["near", "hidden"]
)
@pytest.mark.parametrize("seed", range(3))
def test_a_newcomer_gets_a_turn_beside_a_transfer(hears, seed):
    air = started(2, air=PacketAir(seed, hears=hears))
    air.run(2.3, flooding(air, (1, 2)))
    air.start(3).send(b"me too", 2, None)
    air.run(4, flooding(air, (1, 2)))
    assert (3, b"me too") in air.received[2]


def test_all_wait_for_the_slowest_radio():
    air = PacketAir()
    air.start(1, lead=0.005), air.start(2, lead=0.1)
    air.run(5, flooding(air, (1, 2), (2, 1)))
    log = [sent for sent in air.log if sent.start > 1]
    gaps = [b.start - a.end for a, b in itertools.pairwise(log) if a.source != b.source]
    assert len(gaps) > 2
    assert min(gaps) >= 0.1


def test_on_two_frequencies_both_send_at_once():
    air = started(2, full_duplex=True)
    air.run(5, flooding(air, (1, 2), (2, 1)))
    assert min(air_time(air, 1), air_time(air, 2)) > 4.6


@pytest.mark.parametrize("duplex", [(True, False), (True, True, True)], ids=str)
def test_on_two_frequencies_a_half_duplex_radio_or_a_third_station_brings_turns_back(duplex):
    air = PacketAir(hears=lambda *ends: 2 in ends)
    for address, is_duplex in enumerate(duplex, 1):
        air.start(address, full_duplex=is_duplex)
    air.run(10, flooding(air, (1, 2), (2, 1), (3, 2)))
    assert len(overlapped(air, since=5)) <= 2
    assert air_time(air, since=5) > 4


@pytest.mark.parametrize("duty", [0.5, 10, 50])
def test_the_duty_holds_at_every_moment_and_is_used(duty):
    air = started(2, duty=duty)
    air.run(60, flooding(air, (1, 2), (2, 1)))
    for address in (1, 2):
        own = [sent for sent in air.log if sent.source == address]
        totals = itertools.accumulate(sent.end - sent.start for sent in own)
        assert all(total <= duty / 100 * sent.end for total, sent in zip(totals, own, strict=True))
        assert air_time(air, address) > 0.8 * min(duty, 45) / 100 * 60
        assert air.peer(3 - address, of=address)["given_up"] == 0
        assert air.received[address]


@pytest.mark.parametrize(("duty", "lead"), [(0.5, 0.02), (1, 0.02), (2, 0.005), (10, 0.02)])
def test_a_one_way_sender_spends_its_duty_on_data(duty, lead):
    air = PacketAir()
    air.start(1, lead, duty=duty), air.start(2, lead)
    air.run(60, flooding(air, (1, 2)))
    data = sum(sent.end - sent.start for sent in air.log if len(sent.payload) > 400)
    assert data > 0.55 * duty / 100 * 60


def test_the_duty_holds_when_repeats_are_far_slower():
    air = PacketAir(snr_db=25)
    air.start(1, duty=2), air.start(2)
    air.run(6, flooding(air, (1, 2)))
    air.snr_db, before = -2, len(air.received[2])
    air.run(60, flooding(air, (1, 2)))
    own = [sent for sent in air.log if sent.source == 1]
    totals = itertools.accumulate(sent.end - sent.start for sent in own)
    assert max(total / sent.end for total, sent in zip(totals, own, strict=True)) <= 0.02
    assert len(air.received[2]) > before + 10


def test_callsigns_do_not_keep_two_frequencies_busy():
    air = started(2, full_duplex=True, callsign="N0CALL")
    air[1].send(b"hello", 2, None)
    air.run(130)
    assert 60 < air.log[-1].end < 65


def test_the_receiver_of_a_sender_that_has_vanished_falls_silent():
    air = started(2)
    air.run(3, flooding(air, (1, 2)))
    del air.members[1]
    air.run(10)
    assert air.log[-1].end < 5


@pytest.mark.parametrize(
    "hears",
    [lambda source, _: source != 1, lambda source, to: to == source % 3 + 1],
    ids=["mute", "ring"],
)
def test_over_paths_that_go_one_way_packets_are_given_up_and_all_fall_silent(hears):
    air = started(3, air=PacketAir(hears=hears))
    air[1].send(b"never answered", 2, None)
    air.run(20, lambda: air.now % 1 < 0.002 and air[2].send(b"chatter", EVERYBODY, None))
    assert air.peer(2, of=1)["given_up"] == 1
    air.run(20)
    assert air.log[-1].end < 30


def test_a_station_of_low_duty_still_sends_its_own_beside_one_that_polls_it_often():
    air = PacketAir()
    air.start(1), air.start(2, duty=0.3)
    air.run(100, flooding(air, (1, 2), (2, 1)))
    assert min(len(air.received[1]), len(air.received[2])) > 10
    assert air.peer(1, of=2)["given_up"] == air.peer(2, of=1)["given_up"] == 0


def test_a_pause_saves_up_little_duty():
    air = started(2, duty=10)
    air.run(100)
    air.run(20, flooding(air, (1, 2)))
    assert air_time(air, 1) < 0.1 * (20 + 4)


def test_the_callsign_is_clear_and_comes_first_and_within_the_interval_of_every_burst():
    air = PacketAir()
    air.start(1, key=KEY, callsign="N0CALL-7"), air.start(2, key=KEY)
    air.run(5)
    assert air.log == []
    air.run(70, lambda: air.now % 1 < 0.002 and air[1].send(b"secret", 2, None))
    air.run(130)
    own = [sent for sent in air.log if sent.source == 1]
    times = [sent.start for sent in own if sent.payload == b"\x08N0CALL-7"]
    assert (times[0], times[-1], len(times)) == (own[0].start, own[-1].start, 3)
    assert max(b - a for a, b in itertools.pairwise(times)) < INTERVAL_SECONDS + 1
    assert air[2].status(0)["callsigns"] == ["N0CALL-7"]


def test_control_packets_are_doubled_only_while_some_are_lost():
    def controls_a_turn(loss):
        dice = random.Random(1)
        air = started(
            2, air=PacketAir(harm=lambda s, _: s.payload if dice.random() >= loss else None)
        )
        air.run(30, flooding(air, (1, 2)))
        turns = itertools.groupby(air.log, key=lambda sent: sent.source)
        answers = [len(list(bursts)) for source, bursts in turns if source == 2]
        return sum(answers) / len(answers)

    assert (controls_a_turn(0), controls_a_turn(0.2) > 1.5) == (1, True)


def test_two_stations_of_one_address_are_told(caplog):
    air = started(2)
    air.members[3] = air.members.pop(1)
    air.start(1).send(b"hello", 2, None)
    air.run(1)
    assert "another station has our address" in caplog.text
