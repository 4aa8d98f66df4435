"""Stations behind the real drivers, in real time, on half-duplex virtual radios.

Their sockets are on the loopback address, or in network namespaces of the test's. Speed is left to
benchmarks/station_tunnel.py.
"""

import json
import re
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io import pdus
from gnuradio.noncoherent._io.network import kiss

from companion import start
from packet_air import KEY
from stations import ADDRESSES, HALF_DUPLEX, RADIOS, Station, iperf_server, one_frequency
from support import noncoherent, run_stream, running, stored_pdus, wait_until

LOOPBACK = "127.0.0.1"
# Tests share their processors, so they ask little of them.
PATIENT = ("--lead", 0.1)
SLOW_HACKRF = ("--rate", "2M")


def port_of(station):
    return int(re.search(rf"{LOOPBACK}:(\d+)", station.greeting)[1])


@contextmanager
def on_ether(folder, *radios_and_options):
    with ExitStack() as stack:
        stations = []
        for number, (radio, *options) in enumerate(radios_and_options, 1):
            name = f"{radio},ether={folder / 'ether'},seed={number}"
            ends = ("--to", name, "--from", name, "--freq", "915M")
            stations.append(
                stack.enter_context(Station("--station", number, *ends, *PATIENT, *options))
            )
        for station in stations:
            station.wait_until_ready()
        yield stations


@contextmanager
def udp_client(port):
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.connect((LOOPBACK, port))
        client.settimeout(60)
        yield client


def there_and_back(near_port, far_port, payloads):
    """Each end delivers to whoever has sent it the latest datagram, so both first say hello."""
    with udp_client(near_port) as near, udp_client(far_port) as far:
        near.send(b"hello"), far.send(b"hello")
        assert (near.recv(100), far.recv(100)) == (b"hello", b"hello")
        for payload in payloads:
            for speaker, listener in ((near, far), (far, near)):
                speaker.send(payload)
                assert listener.recv(70_000) == payload


@pytest.mark.parametrize(
    ("near", "far"),
    [
        ((HALF_DUPLEX["uhd"] + ",wipe=0.1",), (HALF_DUPLEX["soapy"],)),
        pytest.param(
            (HALF_DUPLEX["hackrf"], *SLOW_HACKRF),
            (HALF_DUPLEX["uhd"], *SLOW_HACKRF),
            marks=pytest.mark.slow,
        ),
        pytest.param(
            *[(HALF_DUPLEX["hackrf"], *SLOW_HACKRF, "--lo-offset", "300k")] * 2,
            marks=pytest.mark.slow,
        ),
        pytest.param(
            *[(RADIOS["uhd"], "--tx-antennas", 2, "--symbol-rate", "100k")] * 2,
            marks=pytest.mark.slow,
        ),
    ],
    ids=["USRP and Soapy", "HackRF and USRP", "two HackRFs", "two antennas that hear themselves"],
)
def test_datagrams_cross_one_frequency(rng, tmp_path, near, far):
    (key := tmp_path / "key").write_text(KEY.hex() + "\n")
    options = ("--udp", 0, "--key", key, "--callsign", "N0CALL")
    with on_ether(tmp_path, (*near, *options), (*far, *options)) as stations:
        there_and_back(*map(port_of, stations), [rng.bytes(1), rng.bytes(9000)])
        counts = stations[0].stop()
    peer = counts["peers"]["2"]
    assert (counts["sent"], counts["delivered"], peer["acknowledged"] >= 2) == (3, 3, True)
    assert (peer["snr_db"] > 15, peer["mode"][:2] in ("16", "64")) == (True, True)
    assert "authenticated and encrypted" in stations[0].greeting
    assert stations[0].earlier_counts[0].keys() == counts.keys() - {"diagnosis"}


@pytest.mark.slow
def test_two_frequencies_and_a_path_that_changes(rng, tmp_path):
    radio = RADIOS["uhd"] + ",loss=20,loss_to=46,loss_seconds=6"
    ways = [("--tx-freq", "920M"), ("--rx-freq", "920M")]
    with on_ether(tmp_path, *[(radio, "--udp", 0, *way) for way in ways]) as stations:
        modes = set()
        for line in stations[0].process.stdout:
            there_and_back(*map(port_of, stations), [rng.bytes(2000)])
            modes |= {peer["mode"] for peer in json.loads(line)["peers"].values()}
            if any(mode and mode.startswith("4psk") for mode in modes):
                break
    assert len(modes) > 1


@pytest.mark.slow
def test_a_wrong_key_is_named(tmp_path):
    for name in "ab":
        (tmp_path / name).write_bytes(name.encode() * 32)
    each = [(HALF_DUPLEX["uhd"], "--udp", 0, "--key", tmp_path / name) for name in "ab"]
    with on_ether(tmp_path, *each) as (near, far), udp_client(port_of(near)) as client:
        client.send(b"hello")
        assert any(json.loads(line)["wrong_key"] for line in far.process.stdout)
        assert any("wrong key" in line for line in far.process.stderr)


@pytest.mark.slow
def test_a_kiss_client_is_made_to_wait_and_loses_nothing(rng, tmp_path):
    sent = [rng.bytes(size) for size in [9000, 20] * 20]
    with (
        on_ether(tmp_path, *[(HALF_DUPLEX["uhd"], "--kiss", 0)] * 2) as stations,
        ExitStack() as stack,
    ):
        near, far = (
            stack.enter_context(socket.create_connection((LOOPBACK, port_of(each)), 60))
            for each in stations
        )
        near.sendall(b"".join(map(kiss.encode, sent)))
        deframer, frames = kiss.Deframer(9000), []
        while len(frames) < len(sent):
            frames += deframer.frames(far.recv(1 << 16))
    assert [frame[1:] for frame in frames] == sent


@pytest.mark.slow
@pytest.mark.usefixtures("_namespaces")
def test_ip_reaches_only_the_station_that_it_is_for():
    def packets_into(station):
        table = subprocess.check_output(station.inside("cat", "/proc/net/snmp"), text=True)
        names, counts = (line.split() for line in table.splitlines() if line.startswith("Ip:"))
        return int(counts[names.index("InReceives")])

    with one_frequency(HALF_DUPLEX["uhd"], *PATIENT, count=3) as (near, far, third):
        subprocess.run(near.inside("ping", "-c", 3, "-w", 60, "-s", 3000, ADDRESSES[1]), check=True)
        with iperf_server(far):
            subprocess.run(
                near.inside("iperf3", "-n", "200K", "-l", "8K", "-c", ADDRESSES[1]), check=True
            )
        assert (packets_into(third), packets_into(far) > 50) == (0, True)
        subprocess.run(third.inside("ping", "-c", 1, "-w", 60, ADDRESSES[0]), check=True)


_RETICULUM = """
[reticulum]
enable_transport = No
share_instance = No
[interfaces]
[[radio]]
type = TCPClientInterface
enabled = yes
kiss_framing = yes
target_host = 127.0.0.1
target_port = 8001
"""


@pytest.mark.slow
@pytest.mark.usefixtures("_namespaces")
def test_reticulum_moves_a_file_with_its_default_mtu(make_file, tmp_path):
    rncp, sent = Path(sys.executable).with_name("rncp"), make_file(60_000)
    for folder in ("near", "far", "inbox"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "config").write_text(_RETICULUM)
    with one_frequency(HALF_DUPLEX["uhd"], *PATIENT, "--kiss", 8001) as (near, far):
        listen = far.inside(
            rncp, "--config", tmp_path / "far", "-v", "-l", "-n", "-s", tmp_path / "inbox"
        )
        quiet = {"env": {"PYTHONUNBUFFERED": "1", "HOME": str(tmp_path), "PATH": "/usr/bin"}}
        with subprocess.Popen(listen, stdout=subprocess.PIPE, text=True, **quiet) as listener:
            try:
                line = next(line for line in listener.stdout if "listening on" in line)
                copy = (rncp, "--config", tmp_path / "near", "-S", "-w", 60, sent)
                subprocess.run(
                    near.inside(*copy, re.search("<(.*)>", line)[1]), check=True, **quiet
                )
                arrived = tmp_path / "inbox" / sent.name
                wait_until(lambda: arrived.exists() and arrived.read_bytes() == sent.read_bytes())
            finally:
                listener.kill()


@pytest.mark.slow
def test_the_flowgraph_talks_to_the_command(rng, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK, 0))
        port = probe.getsockname()[1]
    radio = f"type=virtual_usrp,duplex=half,ether={tmp_path / 'ether'}"
    options = ("--args", radio, "--freq", "915M", "--address", "7", "--port", str(port))
    with (
        start("usrp_station", tmp_path, *options) as graph,
        on_ether(tmp_path, (HALF_DUPLEX["uhd"], "--udp", 0)) as [command],
    ):
        try:
            with udp_client(port_of(command)) as client:
                client.send(b"are you there")
                assert any('"acknowledged": 1' in line for line in command.process.stdout)
            there_and_back(port, port_of(command), [rng.bytes(9000)])
        finally:
            graph.kill()
        assert list(command.stop()["peers"]) == ["7"]


class Peer(gr.sync_block):
    """A flowgraph cannot have a loop, so the way back is this block's `to_hear`."""

    def __init__(self, station):
        super().__init__("peer", [np.complex64], None)
        self.station, self.to_hear = station, [np.zeros(20_000, np.complex64)]

    def work(self, input_items, _):
        self.to_hear.append(self.station.step(input_items[0]))
        return len(input_items[0])


class Replies(gr.sync_block):
    def __init__(self, peer):
        super().__init__("replies", None, [np.complex64])
        self.peer = peer

    def work(self, _, output_items):
        with suppress(IndexError):
            samples, count = self.peer.to_hear[0], len(output_items[0])
            output_items[0][: len(samples)] = samples[:count]
            self.peer.to_hear[0:1] = [samples[count:]] * (len(samples) > count)
            return min(count, len(samples))
        return 0


def test_the_block_streams_and_names_its_ends(caplog):
    graph, block, store = gr.top_block(), nc.station(1, lead=0.02), blocks.message_debug()
    peer = Peer(nc.Station(2))
    replies = Replies(peer)
    graph.connect(replies, block, peer)
    graph.msg_connect(block, "pdus", store, "store")
    peer.station.send(b"back", to=1)
    for message in (
        pdus.made(b"named", {"to": 2}),
        pdus.made(b"unnamed", {}),
        pdus.made(b"for nobody", {"to": 300}),
        pmt.intern("no PDU"),
    ):
        block.to_basic_block()._post(pmt.intern("pdus"), message)
    with running(graph):
        wait_until(
            lambda: (
                block.status()["peers"].get(2, {}).get("acknowledged") == 2 and store.num_messages()
            )
        )
    assert peer.station.received() == [(1, b"named"), (1, b"unnamed")]
    assert (stored_pdus(store), block.refused()) == ([({"source": 2}, b"back")], 2)
    assert "to must be a whole number from 1 to 254" in caplog.text


def test_the_block_ends_with_its_input_one_lead_ahead():
    [(out, _)] = run_stream(nc.station(1, lead=0.01), np.zeros(50_000, "c8"))
    assert (len(out), out.any()) == (60_000, False)


RADIO = ("--to", "uhd:type=virtual_usrp", "--from", "uhd:type=virtual_usrp", "--freq", "915M")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (("--station", 0, *RADIO), "254"),
        (("--station", 1, *RADIO[:2]), "both --to and --from"),
        (("--station", 1, "--to", "a.cf32", "--from", "b.cf32"), "both be radios"),
        (("--duty", 5, *RADIO), "--duty needs --station"),
        (("--station", 1, "--key", "missing", *RADIO), "cannot read the key missing"),
        (("--station", 1, "--key", "/dev/zero", *RADIO), "is no key"),
        (("--station", 1, "--authenticate-only", *RADIO), "needs --key"),
        (("--station", 1, "--peer", 1, *RADIO), "not our own"),
        (("--station", 1, "--queue", "9k", *RADIO), "no --queue"),
        (("--station", 1, "--modem", "dpsk", *RADIO), "only modes"),
        (("--station", 1, "--callsign", "", *RADIO), "printable ASCII"),
        (("--station", 1, "--duty", 0, *RADIO), "0.1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_options_are_refused(tmp_path, options, complaint):
    done = noncoherent("tunnel", "--udp", 0, *options, cwd=tmp_path)
    assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
@pytest.mark.parametrize("radio", ["uhd", "hackrf"])
def test_a_radio_that_fails_is_opened_again_and_the_station_goes_on(tmp_path, radio):
    options = (*SLOW_HACKRF, "--udp", 0)
    each = (HALF_DUPLEX[radio] + ",fails_after=8", *options), (HALF_DUPLEX["uhd"], *options)
    with on_ether(tmp_path, *each) as (near, far), udp_client(port_of(near)) as client:
        assert any("opened again" in line for line in near.process.stderr)
        client.send(b"while it is away")
        assert any('"received": 1' in line for line in far.process.stdout)
