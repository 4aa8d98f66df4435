"""Which station a tunnel's packet goes to."""

import struct
from ipaddress import ip_address

import pytest
from gnuradio.noncoherent._protocol.station import IpRouter, Router
from gnuradio.noncoherent._protocol.tunnel import Traffic
from hypothesis import given
from hypothesis import strategies as st

from packet_air import PacketAir


class Host:
    def __init__(self, number):
        self.own = [ip_address(f"10.0.0.{number}"), ip_address(f"fd00::{number}")]

    def addresses(self, of_device):
        return self.own

    def next_hop(self, destination):
        gateways = {"192.0.2.1": ip_address("10.0.0.3"), "10.0.0.255": None}
        return gateways.get(str(destination), destination)


def udp(source, destination, size=20, port=1):
    ends = ip_address(source).packed + ip_address(destination).packed
    head = b"\x45" + bytes(8) + b"\x11\0\0" if len(ends) == 8 else b"\x60" + bytes(5) + b"\x11\0"
    return head + ends + struct.pack(">HH", port, 9) + bytes(size)


class Network:
    def __init__(self, count, make):
        self.air, self.traffic = PacketAir(), Traffic()
        self.routers = {n: make(self.air.start(n), self.traffic, n) for n in range(1, count + 1)}
        self.delivered = {n: [] for n in self.routers}

    def run(self, seconds):
        def exchange():
            for number, router in self.routers.items():
                router.keep_up(self.air.now)
                taken = (router.accept(*each) for each in self.air.received.pop(number, []))
                self.delivered[number] += [packet for packet in taken if packet is not None]

        self.air.run(seconds, exchange)
        return [self.delivered[number] for number in self.routers]


def ip_network(count=3):
    return Network(count, lambda node, traffic, n: IpRouter(node, traffic, None, Host(n)))


@pytest.mark.parametrize(
    ("source", "destination", "takers"),
    [
        ("10.0.0.1", "10.0.0.2", [2]),
        ("fd00::1", "fd00::3", [3]),
        ("10.0.0.1", "192.0.2.1", [3]),
        ("10.0.0.1", "10.0.0.255", [2, 3]),
        ("fd00::1", "ff02::1", [2, 3]),
    ],
)
def test_even_the_first_packet_goes_only_where_it_is_for(source, destination, takers):
    network, packet = ip_network(), udp(source, destination)
    network.run(1)
    network.routers[1].forward(packet)
    assert network.run(3) == [[packet] * (number in takers) for number in (1, 2, 3)]


def test_with_a_peer_unknown_addresses_go_to_it_and_broadcasts_to_all():
    network = Network(
        3, lambda node, traffic, n: IpRouter(node, traffic, 2 if n == 1 else None, Host(n))
    )
    network.run(2)
    unknown, to_all = udp("10.0.0.1", "198.51.100.1"), udp("10.0.0.1", "10.0.0.255")
    network.routers[1].forward(unknown), network.routers[1].forward(to_all)
    assert network.run(2) == [[], [unknown, to_all], [to_all]]


def test_packets_for_nobody_are_counted_and_bounded_and_hold_up_no_other(caplog):
    network = ip_network(2)
    network.run(2)
    for number in range(1000):
        network.routers[1].forward(udp("10.0.0.1", f"10.0.0.{100 + number % 50}", 9000))
    network.routers[1].forward(packet := udp("10.0.0.1", "10.0.0.2"))
    assert network.run(2) == [[], [packet]]
    assert network.traffic.dropped_unsent + network.traffic.dropped_queue_full > 900
    network.run(20)
    assert network.traffic.dropped_unsent + network.traffic.dropped_queue_full == 1000
    assert "no station has answered" in caplog.text


def test_a_small_packet_passes_another_flow_but_not_its_own():
    network = ip_network(2)
    network.run(2)
    bulk = [udp("10.0.0.1", "10.0.0.2", size) for size in [1400] * 20 + [5]]
    for packet in [*bulk, other := udp("10.0.0.1", "10.0.0.2", port=2)]:
        network.routers[1].forward(packet)
    assert network.run(2)[1] == [other, *bulk]


@given(
    st.sampled_from([b"", b"\1", b"\2", b"\3", b"\x45", b"\x4f", b"\x60"]), st.binary(max_size=60)
)
def test_any_bytes_may_come_from_either_side(start, rest):
    router = ip_network(1).routers[1]
    router.forward(start + rest)
    assert router.accept(2, start + rest) in (None, start + rest)


@pytest.mark.parametrize(
    ("count", "peer", "takers", "are_acknowledged"),
    [(2, None, [2], True), (3, 3, [3], True), (3, None, [2, 3], False)],
)
def test_packets_that_name_nobody(count, peer, takers, are_acknowledged):
    network = Network(count, lambda node, traffic, _: Router(node, traffic, peer, may_wait=False))
    if count > 2:
        network.air[1].call()
        network.run(2)
    network.routers[1].forward(b"hello")
    assert network.run(2) == [[b"hello"] * (number in takers) for number in network.routers]
    assert network.air.peer(takers[0], of=1)["acknowledged"] == are_acknowledged


def test_a_client_that_can_wait_loses_nothing():
    network = Network(2, lambda node, traffic, _: Router(node, traffic, None, may_wait=True))
    sent = [bytes([number]) * 2000 for number in range(100)]
    for packet in sent:
        network.routers[1].forward(packet)
    assert network.routers[1].is_full()
    assert (network.run(4)[1], network.routers[1].is_full()) == (sent, False)
