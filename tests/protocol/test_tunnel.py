"""The tunnel. Its sockets are on the loopback address, or in network namespaces of the test's."""

import ipaddress
import os
import re
import shutil
import signal
import socket
import struct
import subprocess
import sys
import threading
from contextlib import ExitStack, closing, contextmanager

import numpy as np
import pytest
from gnuradio.noncoherent._io.network import Address, KissEnd, UdpEnd, kiss
from gnuradio.noncoherent._io.options import RadioOptions
from gnuradio.noncoherent._io.ports import port_named
from gnuradio.noncoherent._jobs.link_receiver import Listening
from gnuradio.noncoherent._jobs.tunnel import run_tunnel
from gnuradio.noncoherent._protocol.payloads import parse
from gnuradio.noncoherent._protocol.tunnel import LARGEST_PACKET, LossCounter, Tunnel
from gnuradio.noncoherent._text.links import LinkSettings
from hypothesis import given
from hypothesis import strategies as st

from stations import ADDRESSES, RADIOS, Station, iperf_server, two_networks
from support import COMMAND, noncoherent, payloads, wait_until
from traffic import LINK, record, samples_of
from tunnel import memory_in_overload

LOOPBACK = "127.0.0.1"
# On an ether a burst that is late is lost, and tests share their processors.
PATIENT = ("--lead", 0.3)
OWN_DEVICE = "ip tuntap add radio0 mode tun user root"


def datagram(count, data, name=b"name"):
    """As docs/packet-formats.md specifies it."""
    return struct.pack(">B4sH", 4, name, count) + data


def port_of(station):
    return int(re.search(rf"{LOOPBACK}:(\d+)", station.greeting)[1])


@contextmanager
def started(*options_of_each):
    with ExitStack() as stack:
        stations = [stack.enter_context(Station(*options)) for options in options_of_each]
        for station in stations:
            station.wait_until_ready()
        yield stations


def on_two_radios(folder, driver, *end):
    """The air is files, so a busy machine only delays a burst."""
    there, back = (f"{RADIOS[driver]},air={folder / name}" for name in ("there", "back"))
    return started(
        ("--to", there, "--from", back, "--tx-freq", "915M", "--rx-freq", "920M", *end),
        ("--to", back, "--from", there, "--freq", "920M", "--rx-freq", "915M", *end),
    )


@pytest.fixture
def udp():
    with ExitStack() as stack:

        def make():
            client = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            client.bind((LOOPBACK, 0))
            client.settimeout(60)
            return client

        yield make


def in_own_network(script, *command):
    """A shell runs `script` in a new network namespace, with `command` as its "$@"."""
    return ["unshare", "-rn", "sh", "-c", script, "sh", *map(str, command)]


@pytest.mark.parametrize("driver", RADIOS)
def test_datagrams_go_there_and_back_over_two_radios(rng, tmp_path, udp, driver):
    with on_two_radios(tmp_path, driver, "--udp", 0) as (near, far):
        asker, answerer = udp(), udp()
        answerer.sendto(b"nobody takes this", (LOOPBACK, port_of(far)))
        for size in (0, 1, 1500, 4089):
            asker.sendto(data := rng.bytes(size), (LOOPBACK, port_of(near)))
            assert answerer.recv(5000) == data
            answerer.sendto(data, (LOOPBACK, port_of(far)))
            assert (
                next(d for d in iter(lambda: asker.recv(5000), None) if d[:6] != b"nobody") == data
            )
        counts = near.stop()
    assert (counts["mode"], counts["sent"], counts["lost"]) == ("standard", 4, 0)
    assert counts["delivered"] + counts["undelivered"] == 5
    assert "Warning" not in near.warnings


def test_a_station_that_hears_itself_ignores_it(tmp_path, udp):
    radio, client = f"{RADIOS['uhd']},air={tmp_path / 'air'}", udp()
    with started(("--to", radio, "--from", radio, "--freq", "915M", "--udp", 0)) as [station]:
        client.sendto(b"mine", (LOOPBACK, port_of(station)))
        wait_until(lambda: (tmp_path / "air").exists())
        with started(("--to", radio, "--freq", "915M", "--udp", 0)) as [other]:
            udp().sendto(b"theirs", (LOOPBACK, port_of(other)))
            assert client.recv(100) == b"theirs"
        counts = station.stop()
    assert (counts["own"], counts["delivered"]) == (1, 1)
    assert "share one frequency" in station.warnings


def test_a_lost_burst_is_counted_and_does_not_hold_up_the_next(tmp_path, udp):
    """No sample follows the last burst until it has been delivered."""
    client, pipe = udp(), tmp_path / "pipe.cf32"
    os.mkfifo(pipe)
    spoilt = LINK.transmit(datagram(65535, bytes(1000)))
    spoilt[1000:] = 0
    options = ("--from", pipe, "--sps", 2, "--udp-to", client.getsockname()[1])
    with started(options) as [station], pipe.open("wb", buffering=0) as air:
        air.write(samples_of([datagram(65534, b"first"), b"a stranger"]).tobytes())
        air.write(spoilt.tobytes() + samples_of([datagram(1, b"last")]).tobytes())
        assert [client.recv(100), client.recv(100)] == [b"first", b"last"]
        counts = station.stop()
    assert (counts["delivered"], counts["lost"], counts["not_of_a_tunnel"]) == (2, 2, 1)


def test_what_is_sent_one_way_is_as_specified(tmp_path, udp):
    path, client = tmp_path / "a.cf32", udp()
    with started(("--to", path, "--udp", 0, "--mode", "fast")) as [station]:
        for data in (bytes(4090), b"one", b"two"):
            client.sendto(data, (LOOPBACK, port_of(station)))
        wait_until(lambda: len(LINK.receive(np.fromfile(path, np.complex64))) == 2)
        assert station.stop()["dropped_too_long"] == 1
    sent = payloads(LINK.receive(np.fromfile(path, np.complex64)))
    assert sent == [datagram(0, b"one", sent[0][1:5]), datagram(1, b"two", sent[0][1:5])]


def test_a_full_queue_drops_and_counts_the_newest():
    near, far, offered = Tunnel(5000), Tunnel(0), [bytes([n]) * 960 for n in range(20)]
    for packet in offered:
        near.offer(packet, may_overfill=False)
    heard = []
    while payload := near.next_payload():
        near.sent()
        heard.append(far.accept(parse(payload), now=0, shortest_burst=1))
    assert heard == offered[:5]
    assert (near.traffic.dropped_queue_full, far.traffic.lost) == (15, 0)


@given(st.lists(st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\0a")).map(bytes)), st.integers(1, 9))
def test_kiss_frames_survive_any_cut(packets, step):
    stream, deframer = b"".join(map(kiss.encode, packets)), kiss.Deframer()
    frames = [f for n in range(0, len(stream), step) for f in deframer.frames(stream[n : n + step])]
    assert frames == [b"\0" + packet for packet in packets]


def test_kiss_escapes_as_its_specification_says():
    assert kiss.encode(b"\xc0a\xdb\xdc") == b"\xc0\x00\xdb\xdca\xdb\xdd\xdc\xc0"


@contextmanager
def kiss_clients(count):
    with closing(KissEnd(Address(LOOPBACK, 0))) as end, ExitStack() as stack:
        place = (LOOPBACK, int(str(end).rpartition(":")[2]))
        clients = []
        for _ in range(count):
            clients.append(stack.enter_context(socket.create_connection(place, timeout=60)))
            end.read(60)
        yield end, clients


def test_kiss_commands_other_ports_and_endless_frames_are_not_sent_as_data():
    with kiss_clients(1) as (end, [client]):
        client.sendall(
            b"\xc0\x01\x32\xc0\xc0\x10port 1\xc0\xff\xc0\0" + bytes(50_000) + b"\xc0\0ok\xc0"
        )
        packets = []
        while b"ok" not in packets:
            packets += end.read(60)
    assert [len(p) for p in packets if len(p) <= LARGEST_PACKET] == [2]
    assert [len(packet) < 20_000 for packet in packets] == [True, True]


def test_a_kiss_client_that_does_not_read_holds_up_nobody_and_is_counted(monkeypatch):
    monkeypatch.setattr(kiss, "_FAREWELL_SECONDS", 0)
    with kiss_clients(2) as (end, [reader, idler]), reader.makefile("rb") as frames:
        for _ in range(3000):
            assert end.deliver(bytes(4000))
            assert frames.read(4003) == kiss.encode(bytes(4000))
        assert max(len(client.unsent) for client in end._clients.values()) < 1e5
        missed = end.finish().missed
        end.close()
        taken = b"".join(iter(lambda: idler.recv(1 << 20), b""))
    assert (missed > 0, missed + len(taken) // 4003) == (True, 3000)


def test_dire_wolfs_kiss_client_exchanges_frames(tmp_path):
    if not shutil.which("kissutil"):
        pytest.skip("kissutil, of the package direwolf, is not installed")
    with on_two_radios(tmp_path, "uhd", "--kiss", 0) as stations, ExitStack() as stack:
        clients = []
        for station in stations:
            command = ["stdbuf", "-oL", "kissutil", "-h", LOOPBACK, "-p", str(port_of(station))]
            pipes = dict.fromkeys(["stdin", "stdout"], subprocess.PIPE)
            clients.append(stack.enter_context(subprocess.Popen(command, bufsize=0, **pipes)))
            stack.callback(clients[-1].kill)
            wait_until(lambda: has_connected(port_of(station)))  # noqa: B023
        for (speaker, listener), frame in (
            (clients, b"N0CALL>APRS,WIDE1-1:>there \xc0\xdb"),
            (clients[::-1], b"N0CALL-1>APRS:>and back"),
        ):
            speaker.stdin.write(b"d 30\n" + frame + b"\n")
            assert next(line for line in listener.stdout if b"N0CALL" in line).endswith(
                frame + b"\n"
            )


def has_connected(port):
    return bool(subprocess.check_output(["ss", "-Htn", "state", "established", f"sport = {port}"]))


@pytest.mark.usefixtures("_namespaces")
@pytest.mark.parametrize("driver", ["uhd", "soapy"])
@pytest.mark.slow
def test_ping_between_two_networks_over_full_duplex_radios(driver):
    with two_networks(driver, *PATIENT) as (near, far):
        ping = ["ping", "-c", 3, "-w", 100, "-s", 1472, "-M", "do", ADDRESSES[1]]
        assert subprocess.call(near.inside(*ping)) == 0
        counts = far.stop()
        assert subprocess.call(near.inside("ping", "-c", 1, "-W", 1, ADDRESSES[1])) != 0
    assert (counts["delivered"] >= 3, counts["own"]) == (True, 0)


@pytest.mark.slow
@pytest.mark.usefixtures("_namespaces")
def test_tcp_crosses_and_overload_leaves_memory_flat():
    with two_networks("uhd", *PATIENT) as (near, far):
        with iperf_server(far):
            assert subprocess.call(near.inside("iperf3", "-n", "128K", "-c", ADDRESSES[1])) == 0
        first, last = memory_in_overload(near, 12)
        counts = near.stop()
    assert counts["dropped_queue_full"] > 5 * counts["sent"]
    assert last - first < 3e6


def test_every_datagram_of_a_flood_is_counted(tmp_path, udp):
    path, client = tmp_path / "a.cf32", udp()
    with started(("--to", path, "--udp", 0, "--mode", "fastest", "--queue", "5k")) as [station]:
        station.process.send_signal(signal.SIGSTOP)
        for _ in range(3000):
            client.sendto(bytes(2000), (LOOPBACK, port_of(station)))
        station.process.send_signal(signal.SIGCONT)
        waiting = ["ss", "-Huan", f"sport = {port_of(station)}"]
        wait_until(lambda: subprocess.check_output(waiting).split()[1] == b"0")
        counts = station.stop()
    assert counts["sent"] + counts["dropped_queue_full"] + counts["dropped_unsent"] == 3000


def test_a_kiss_client_that_is_too_fast_waits_and_loses_nothing(tmp_path):
    path, frames = tmp_path / "a.cf32", [b"%200d" % n for n in range(200)]
    with (
        started(("--to", path, "--kiss", 0, "--mode", "fastest", "--queue", "5k")) as [station],
        socket.create_connection((LOOPBACK, port_of(station)), timeout=60) as client,
    ):
        client.sendall(b"".join(map(kiss.encode, frames)))
        wait_until(lambda: path.stat().st_size == 200 * LINK.transmit(bytes(207)).nbytes)
        assert station.stop()["dropped_queue_full"] == 0
    assert [p[7:] for p in payloads(LINK.receive(np.fromfile(path, np.complex64)))] == frames


def test_a_recording_goes_to_udp_no_faster_than_it_was_sent(tmp_path, udp):
    samples = samples_of([datagram(n, bytes(100 + n)) for n in range(10)])
    samples.tofile(path := tmp_path / "a.cf32")
    stop, waits = threading.Event(), []
    stop.wait = waits.append
    with closing(UdpEnd(None, Address(*udp().getsockname()))) as end:
        inward = port_named(str(path), RadioOptions(rate=1e6))
        run_tunnel(end, None, inward, LinkSettings(), None, Listening(), 5e3, lambda *_: None, stop)
    assert sum(waits) == pytest.approx(len(samples) / 1e6)


@pytest.mark.usefixtures("_namespaces")
@pytest.mark.parametrize("peer", ["10.73.0.2", "[::1]"])
def test_a_station_on_loopback_delivers_to_any_host(peer):
    network = (
        "ip link set lo up && ip link add near type veth peer far && ip link set far up && "
        'ip address add 10.73.0.1/24 dev near && ip link set near up && exec "$@"'
    )
    script = (
        "from gnuradio.noncoherent._io.network import Address, UdpEnd\n"
        f"assert UdpEnd(Address.parse('5000'), Address.parse('{peer}:5000')).deliver(b'data')"
    )
    command = in_own_network(network, sys.executable, "-c", script)
    assert subprocess.call(command, timeout=60) == 0


@pytest.mark.usefixtures("_namespaces")
def test_only_the_peer_can_answer_a_station_on_loopback():
    script = """
import socket
from gnuradio.noncoherent._io.network import Address, UdpEnd
peer, stranger = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
peer.bind(("10.73.0.1", 6000))
end = UdpEnd(Address.parse("5000"), Address.parse("10.73.0.1:6000"))
end.deliver(b"question")
_, asker = peer.recvfrom(100)
stranger.sendto(b"other", asker)
peer.sendto(b"answer", asker)
assert end.read(60) + end.read(60) == [b"answer"]
"""
    network = 'ip link set lo up && ip address add 10.73.0.1/32 dev lo && exec "$@"'
    command = in_own_network(network, sys.executable, "-c", script)
    assert subprocess.call(command, timeout=200) == 0


def test_a_recording_waits_for_a_kiss_client(tmp_path):
    path = record(tmp_path / "a.cf32", [datagram(0, b"kept")])
    with (
        started(("--from", path, "--sps", 2, "--kiss", 0)) as [station],
        socket.create_connection((LOOPBACK, port_of(station)), timeout=60) as client,
    ):
        assert client.recv(100) == kiss.encode(b"kept")
        assert station.process.wait(60) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--kiss 0", "give --to, --from, or both"),
        ("--to b", "exactly one of"),
        ("--to b --kiss 0 --udp 0", "exactly one of"),
        ("--to b --kiss 65536", "must be PORT"),
        ("--to b --udp ::1:80", "[IPV6]:PORT"),
        ("--to b --udp-to 9", "give --udp"),
        ("--from a.cf32 --udp 0", "give --udp-to"),
        ("--to b --kiss 0 --address 10.73.0.1/24", "that of a --tun"),
        ("--to b --tun a/b", "1 to 15 letters"),
        ("--to b --tun radio0 --address 10.73.0.1", "prefix length"),
        ("--to b --tun radio0 --address fe80::1%zone/64", "prefix length"),
        ("--to b --udp {taken}", "cannot listen on 127.0.0.1"),
        ("--to ./a.cf32 --from a.cf32 --sps 2 --kiss 0", "the recording itself"),
        ("--to uhd:type=virtual_usrp --kiss 0", "needs --freq or --tx-freq"),
        ("--to b --rx-freq 915M --kiss 0", "--rx-freq has no use without --from"),
    ],
)
def test_bad_usage(tmp_path, udp, arguments, message):
    (tmp_path / "a.cf32").write_bytes(bytes(800))
    arguments = arguments.format(taken=udp().getsockname()[1])
    done = noncoherent("tunnel", *arguments.split(), cwd=tmp_path)
    assert (done.returncode, message in done.stderr) == (2, True)
    assert [(path.name, path.stat().st_size) for path in tmp_path.iterdir()] == [("a.cf32", 800)]


@pytest.mark.usefixtures("_namespaces")
@pytest.mark.parametrize(
    ("host", "peer"), [("0.0.0.0", ""), (LOOPBACK, ""), (LOOPBACK, "0.0.0.0"), ("[::]", "")]
)
def test_a_station_does_not_deliver_to_itself(tmp_path, host, peer):
    options = ("--to", tmp_path / "a", "--udp", f"{host}:5000", "--udp-to", f"{peer}:5000")
    script = 'ip link set lo up && exec "$@"'
    command = in_own_network(script, COMMAND, "tunnel", *options)
    assert b"use two ports" in subprocess.run(command, capture_output=True, timeout=60).stderr


@pytest.mark.slow
@pytest.mark.usefixtures("_namespaces")
@pytest.mark.parametrize(
    ("before", "address"),
    [
        ("true", "10.73.0.1/24"),
        ("true", "FD73:0::1/64"),
        (OWN_DEVICE, "10.73.0.1/24"),
        (f"{OWN_DEVICE} && ip address add 10.73.0.1/24 dev radio0", "10.73.0.1/24"),
    ],
)
def test_the_advice_to_a_user_who_is_not_root_works(tmp_path, before, address):
    script = f"""
        sudo() {{ "$@"; }}
        as_a_user() {{ setpriv --bounding-set=-all --inh-caps=-all "$@"; }}
        USER=root
        {before}
        ! as_a_user "$@" 2>refusal && eval "$(grep '^ *sudo ' refusal)" && as_a_user "$@" &&
            ip -brief address show up dev radio0
    """
    samples_of([datagram(0, b"data")]).tofile(tmp_path / "a.cf32")
    tunnel = [COMMAND, "tunnel", "--from", "a.cf32", "--sps", "2", "--tun", "radio0"]
    command = in_own_network(script, *tunnel, "--address", address)
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=60)
    assert done.returncode == 0, done.stderr
    assert str(ipaddress.ip_interface(address)) in done.stdout


def test_one_hackrf_cannot_work_both_ways(attach):
    attach("driver=hackrf")
    done = noncoherent(
        "tunnel", "--to", "soapy:", "--from", "soapy:", "--freq", "915M", "--kiss", 0
    )
    assert (done.returncode, "cannot send and receive at once" in done.stderr) == (2, True)


def test_two_plutos_are_not_taken_for_one(attach):
    attach("driver=plutosdr,uri=usb:1", "driver=plutosdr,uri=usb:2")
    to, origin = (f"soapy:driver=plutosdr,uri=usb:{n}" for n in (1, 2))
    done = noncoherent("tunnel", "--to", to, "--from", origin, "--freq", "915M", "--kiss", 0)
    assert (done.returncode, "one radio in a process" in done.stderr) == (2, True)


def test_a_radio_that_is_slow_to_open_does_not_make_the_other_overflow():
    to, origin = f"{RADIOS['uhd']},opens_in=1", f"{RADIOS['uhd']},slack=0,rx_buffer=500000"
    tuning = ("--tx-freq", "915M", "--rx-freq", "920M")
    with started(("--to", to, "--from", origin, *tuning, "--kiss", 0)) as [station]:
        station.stop()
    assert station.warnings.index("sending to") < station.warnings.index("receiving from")
    assert "overflow" not in station.warnings


@pytest.mark.parametrize(
    ("heard", "lost"),
    [
        ([(0, 0), (40_001, 90)], 40_000),
        ([(0, 0), (40_001, 0.01)], 40_000),
        ([(500, 0), (900, 1), (890, 100)], 399 + 65_525),
        ([(500, 0), (900, 1), (0, 1.1), (2, 1.2)], 399 + 1),
        ([(7, 0), (7, 0.01)], 0),
    ],
    ids=["an outage", "one cut from a recording", "nearly a whole cycle", "a replay", "a copy"],
)
def test_lost_packets_are_counted_through_any_outage(heard, lost):
    counter = LossCounter()
    assert sum(counter.lost_before(b"name", *each, shortest_burst=1e-3) for each in heard) == lost


def test_frames_that_wait_at_the_end_are_counted(tmp_path):
    radio = ("--to", RADIOS["uhd"], "--freq", "915M", "--mode", "robust", "--queue", "5k")
    with (
        started((*radio, "--kiss", 0)) as [station],
        socket.create_connection((LOOPBACK, port_of(station)), timeout=60) as client,
    ):
        client.sendall(kiss.encode(bytes(100)) * 300)
        counts = station.stop()
    assert (counts["sent"] + counts["dropped_unsent"], counts["sent"] < 300) == (300, True)


@pytest.mark.slow
def test_a_radio_that_fails_is_opened_again(tmp_path, udp):
    radio = f"{RADIOS['uhd']},air={tmp_path / 'air'},fails_after=4"
    with started(("--to", radio, "--from", radio, "--freq", "915M", "--udp", 0)) as [tunnel]:
        assert any("opened again" in line for line in tunnel.process.stderr)
        tunnel.wait_until_ready()
        udp().sendto(b"after", (LOOPBACK, port_of(tunnel)))
        wait_until((tmp_path / "air").exists, 3)
