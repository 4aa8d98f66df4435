"""Whatever the channel does, a packet arrives once, whole and in order, or is counted."""

import hashlib
import itertools
import random
import tracemalloc
from collections import defaultdict
from contextlib import suppress

import pytest
from gnuradio.noncoherent._protocol.keys import Envelopes, Letter
from gnuradio.noncoherent._protocol.station import EVERYBODY, LARGEST_PACKET, MODES, packets
from hypothesis import given
from hypothesis import strategies as st

from packet_air import KEY, PacketAir, flooding


def numbered(number, size):
    head = number.to_bytes(4, "big")
    return head + hashlib.shake_128(head).digest(size)


class Ordeal:
    """Random traffic through loss, corruption, replays, restarts and stalls."""

    def __init__(self, seed):
        self.dice = dice = random.Random(seed)
        self.key, self.loss = dice.choice([None, KEY]), dice.choice([0, 0.1, 0.3, 0.5])
        self.addresses = list(range(1, dice.choice([3, 3, 4, 6])))
        self.is_duplex = len(self.addresses) == 2 and dice.random() < 0.4
        self.air = PacketAir(seed, harm=self.harm)
        self.numbers, self.is_calm = itertools.count(), False
        # For each run of a station and each destination: its node, and what it has taken.
        self.taken = defaultdict(list)
        self.nodes = []
        for address in self.addresses:
            self.restart(address)

    def restart(self, address):
        lead = self.dice.choice([0.02, 0.02, 0.1])
        self.nodes.append(self.air.start(address, lead, key=self.key, full_duplex=self.is_duplex))

    def harm(self, sent, _listener):
        if self.is_calm or self.dice.random() >= self.loss:
            return sent.payload
        if not self.key or self.dice.random() < 0.5:  # without one, the link's CRC drops it
            return None
        damaged = bytearray(sent.payload)
        damaged[self.dice.randrange(len(damaged))] ^= 1 << self.dice.randrange(8)
        return bytes(damaged[: self.dice.choice([None, self.dice.randrange(len(damaged))])])

    def disturb(self):
        dice, air = self.dice, self.air
        source, to = dice.sample(self.addresses, 2)
        if dice.random() < 0.05:
            size, flow = dice.choice([0, 50, 250, 1500, 9000]), dice.choice("aab")
            if air[source].send(payload := numbered(next(self.numbers), size), to, flow):
                self.taken[air[source], source, to].append((flow, payload))
        if dice.random() < 3e-4:
            self.restart(source)
        if dice.random() < 4e-4:
            air.members[source].stalled_until = air.now + dice.choice([0.05, 1, 25])
        if dice.random() < 4e-4:
            air.snr_db = dice.uniform(-3, 20)
        if dice.random() < 2e-3 and air.log:
            old = dice.choice(air.log)
            air.inject(old.payload, old.mode)

    def settle(self):
        self.is_calm = True
        self.air.run(
            max(0, *(each.stalled_until - self.air.now for each in self.air.members.values()))
        )
        for _ in range(120):
            before = len(self.air.log)
            self.air.run(5)
            if len(self.air.log) == before:
                return
        raise AssertionError("the channel never falls silent")

    def check(self):
        everything = {payload for taken in self.taken.values() for _, payload in taken}
        for received in self.air.received.values():
            assert len(set(received)) == len(received)
            assert {payload for _, payload in received} <= everything
        for (node, source, to), taken in self.taken.items():
            order = {
                payload: n for n, (s, payload) in enumerate(self.air.received[to]) if s == source
            }
            for flow in "ab":
                places = [
                    order[payload] for own, payload in taken if own == flow and payload in order
                ]
                assert places == sorted(places)
            counts, arrived = node.status(0)["peers"][to], sum(p in order for _, p in taken)
            assert counts["sent"] == len(taken)
            assert arrived >= counts["acknowledged"]
            if node is self.air[source]:  # what a station holds when it is killed dies with it
                assert counts["acknowledged"] + counts["given_up"] == len(taken)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 40))]
)
def test_no_packet_is_duplicated_reordered_altered_or_lost_uncounted(seed):
    ordeal = Ordeal(seed)
    ordeal.air.run(20, ordeal.disturb)
    ordeal.settle()
    ordeal.check()
    for source, to in itertools.permutations(ordeal.addresses, 2):
        assert ordeal.air[source].send(b"still alive", to, None)
    ordeal.settle()
    for received in ordeal.air.received.values():
        assert [payload for _, payload in received].count(b"still alive") == len(
            ordeal.addresses
        ) - 1


def test_loss_alone_gives_nothing_up():
    dice = random.Random(1)
    air = PacketAir(harm=lambda sent, _: sent.payload if dice.random() > 0.3 else None)
    air.start(1), air.start(2)
    air.run(20, flooding(air, (1, 2), (2, 1)))
    air.run(10)
    for address, of in ((1, 2), (2, 1)):
        counts = air.peer(address, of)
        assert counts["sent"] == counts["acknowledged"] == len(air.received[address]) > 200


@pytest.mark.parametrize("to", [2, EVERYBODY])
@pytest.mark.parametrize("size", [0, 1, 256, 257, 4096, 9000, LARGEST_PACKET])
def test_packets_of_any_size_are_split_and_joined(rng, to, size):
    air, sent = PacketAir(), [rng.bytes(size), b"small", rng.bytes(size)]
    air.start(1), air.start(2)
    waiting = list(sent)
    air.run(9, lambda: waiting and air[1].send(waiting[0], to, None) and waiting.pop(0))
    assert air.received[2] == [(1, payload) for payload in sent]


def test_small_packets_share_a_burst():
    air = PacketAir()
    air.start(1), air.start(2)
    assert all(air[1].send(bytes([n]) * 20, 2, None) for n in range(150))
    air.run(1)
    assert (len(air.received[2]), air.peer(2, of=1)["bursts"] <= 2) == (150, True)


def test_only_what_is_lost_is_sent_again():
    numbers = itertools.count()

    def lose_two(sent, _):
        return None if len(sent.payload) > 1000 and next(numbers) in (2, 5) else sent.payload

    air = PacketAir(harm=lose_two)
    air.start(1), air.start(2)
    air.run(2, flooding(air, (1, 2)))
    assert air.peer(2, of=1)["retries"] == 2


def test_a_packet_reaches_only_its_station_and_a_broadcast_all_without_a_repeat():
    air = PacketAir()
    air.start(1), air.start(2), air.start(3)
    air[1].send(b"for two", 2, None)
    air.run(1)
    air[1].send(b"for all", EVERYBODY, None)
    air.run(1)
    assert (air.received[2], air.received[3]) == (
        [(1, b"for two"), (1, b"for all")],
        [(1, b"for all")],
    )
    assert sum(b"for all" in sent.payload for sent in air.log) == 1


def test_broadcasts_follow_a_path_that_weakens_and_forget_a_peer_that_has_gone():
    air = PacketAir(snr_db=20)
    air.start(1).call(), air.start(2), air.start(3)

    def broadcast(seconds):
        air.received.clear()
        for _ in range(seconds):
            air[1].send(bytes(500), EVERYBODY, None)
            air.run(1)
        return len(air.received[2])

    assert broadcast(5) == 5
    assert any(sent.mode.name.startswith("64qam") for sent in air.log)
    air.snr_db = 5
    assert broadcast(15) >= 11
    del air.members[3]
    assert (broadcast(22), air[1].known_peers()) == (22, [2])


def test_a_small_packet_passes_the_repeats_after_a_fade():
    air = PacketAir(snr_db=25)
    air.start(1), air.start(2)
    air.run(3, flooding(air, (1, 2)))
    air.snr_db = -2
    air.run(0.7)
    air[1].send(b"ping", 2, "own")
    air.run(1)
    assert (1, b"ping") in air.received[2]


def test_a_station_that_starts_late_gets_what_has_waited():
    air = PacketAir()
    air.start(1).send(b"early", 2, None)
    air.run(10)
    air.start(2)
    air.run(2)
    assert air.received[2] == [(1, b"early")]


def test_only_what_a_restarted_station_may_have_had_is_given_up():
    air = PacketAir(harm=lambda sent, _: None if b"unheard" in sent.payload else sent.payload)
    air.start(1).send(b"first", 2, None)
    air.start(2)
    air.run(1)
    air[1].send(b"unheard", 2, None)
    air.run(0.2)
    air.start(2)
    air[1].send(b"later", 2, None)
    air.run(2)
    assert (air.received[2], air.peer(2, of=1)["given_up"]) == ([(1, b"first"), (1, b"later")], 1)


def test_packets_for_a_station_that_has_vanished_are_given_up_and_hold_up_no_other(caplog):
    air = PacketAir()
    air.start(1), air.start(2), air.start(3)
    air.run(3, flooding(air, (1, 2)))
    undisturbed = len(air.received[2])
    air.run(2, flooding(air, (1, 3)))
    del air.members[3]
    air.run(3, flooding(air, (1, 2)))
    assert len(air.received[2]) > 1.7 * undisturbed
    air.run(14)
    counts = air.peer(3, of=1)
    assert counts["sent"] - counts["acknowledged"] == counts["given_up"] > 0
    assert "station 3 does not answer" in caplog.text
    assert air.log[-1].end < air.now - 1


@pytest.mark.parametrize(("flow", "most_seconds"), [("own", 0.7), (None, 1.4)])
def test_a_small_packet_waits_little_behind_a_transfer(flow, most_seconds):
    air = PacketAir(snr_db=3)
    air.start(1), air.start(2)
    for number in range(10):
        air.run(0.77, flooding(air, (1, 2)))
        assert air[1].send(small := bytes([number]) * 64, 2, flow)
        air.run(most_seconds, flooding(air, (1, 2)))
        assert (1, small) in air.received[2]


@pytest.mark.parametrize("snr_db", [-3, 20])
def test_the_queue_holds_the_same_time_in_any_mode(snr_db):
    air = PacketAir(snr_db=snr_db)
    air.start(1), air.start(2)
    air.run(3, flooding(air, (1, 2)))
    air.run(1.5)
    counts = air.peer(2, of=1)
    assert counts["sent"] == counts["acknowledged"] > 50


def test_what_is_not_taken_is_not_acknowledged():
    air = PacketAir(snr_db=20)
    air.start(1)
    air.start(2).take_received = list
    air[2]._untaken = 1 << 30
    air[1].send(b"no room", 2, None)
    air.run(20)
    assert (air.peer(2, of=1)["acknowledged"], air.peer(2, of=1)["given_up"]) == (0, 1)


@pytest.mark.slow
def test_memory_stays_flat():
    dice, flows, sizes = random.Random(1), itertools.count(), []
    air = PacketAir(snr_db=20, harm=lambda sent, _: sent.payload if dice.random() > 0.1 else None)
    air.start(1, key=KEY), air.start(2, key=KEY)

    def offer():
        air[1].send(bytes(dice.choice([40, 1500])), dice.choice([2, 2, 3, EVERYBODY]), next(flows))
        air.log.clear(), air.received.clear()

    tracemalloc.start()
    for seconds in (80, 120):
        air.run(seconds, offer)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 400e3


@given(st.binary(max_size=200), st.sampled_from([b"", b"\x09\2", b"\x0a\2", b"\x09\2\1\0\0\0"]))
def test_the_parser_takes_any_bytes(rest, start):
    packet = packets.unpack(start + rest)
    assert packet is None or packets.unpack(packet.pack()) == packet


@pytest.mark.parametrize("seed", range(4))
def test_stations_survive_altered_packets_of_a_live_session_and_recover(seed):
    """Without a key, nothing but their own checks stands between them and these."""
    dice, envelopes = random.Random(seed), Envelopes(None)

    def mutate(sent, _):
        if not sent.source:
            return sent.payload
        letter = envelopes.open(sent.payload)
        body = bytearray(letter.body)
        for _ in range(dice.choice([0, 0, 1, 3])):
            with suppress(IndexError):
                body[dice.randrange(60)] = dice.choice([0, 1, 2, 255, dice.randrange(256)])
        return envelopes.seal(Letter(letter.session, letter.stamp, bytes(body)))

    air = PacketAir(seed, harm=mutate)
    air.start(1), air.start(2)
    for _ in range(60):
        air.inject(dice.choice([b"", b"\5", b"\6", b"\10"]) + dice.randbytes(40), MODES[0])
        air.run(0.5, flooding(air, (1, 2), (2, 1), (2, EVERYBODY), size=300))
    air.harm = lambda sent, _: sent.payload
    air.start(1).send(b"after", 2, None)
    air.start(2)
    air.run(3)
    assert air.received[2][-1] == (1, b"after")
