"""The flowgraphs in apps/ that use radios, and the headless one."""

import re
import socket
from contextlib import suppress

import pytest
from gnuradio.noncoherent._text.units import parse_quantity

from companion import APPS, run_compiled, start
from radios import FREQUENCY, any_loop, any_pair, virtual_pair
from support import ROOT, wait_until

MESSAGE = b"Hello, radio!"

_RUN = """
import time, pmt
from PyQt5 import Qt
from gnuradio import blocks
import {name}
application = Qt.QApplication([])
graph = {name}.{name}(**{settings!r})
{name}.snippets_main_after_init(graph)
# Or the spectrum would wait for several intervals before it draws.
assert graph.loudest.output_multiple() % graph.spectrum.output_multiple() == 0
store = blocks.message_debug()
graph.msg_connect(graph.receiver, "pdus", store, "store")
graph.start()
while store.num_messages() < 3:
    application.processEvents()
    time.sleep(0.01)
graph.stop()
graph.wait()
for n in range(store.num_messages()):
    print("payload", bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(n)))))
"""


def run(name, folder, frequency, **settings):
    script = _RUN.format(name=name, settings={"freq": parse_quantity(frequency), **settings})
    output = run_compiled(APPS / f"{name}.grc", folder, script)
    return [line for line in output.splitlines() if line.startswith("payload")]


def test_every_flowgraph_has_a_test():
    tested = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert [
        path.stem for path in APPS.glob("*.grc") if not re.search(rf'"{path.stem}[".]', tested)
    ] == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["virtual", "real"])
@pytest.mark.parametrize(
    ("name", "channels"),
    [("usrp_phasor_loop", 1), ("usrp_dustm_loop", 2), ("usrp_alamouti_loop", 2)],
)
def test_a_single_radio_hears_itself(request, tmp_path, kind, name, channels):
    arguments, frequency = any_loop(request, kind)
    if kind == "real" and request.config.getoption("--radio-channels") < channels:
        pytest.skip("needs --radio-channels 2")
    assert set(run(name, tmp_path, frequency, args=arguments)) == {f"payload {MESSAGE}"}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["virtual", "real"])
@pytest.mark.parametrize(
    ("transmitter", "receiver", "channels"),
    [
        ("usrp_phasor_tx", "usrp_phasor_rx", 1),
        ("usrp_dustm_tx", "usrp_dustm_rx", 2),
        ("usrp_alamouti_tx", "usrp_alamouti_rx", 2),
    ],
)
def test_one_radio_hears_another(request, tmp_path, kind, transmitter, receiver, channels):
    pair = any_pair(request, "uhd", kind, tmp_path)
    if pair.channels < channels:
        pytest.skip("needs --radio-channels 2")
    with start(
        transmitter, tmp_path, "--args", pair.tx, "--freq", str(parse_quantity(pair.frequency))
    ) as sender:
        try:
            assert set(run(receiver, tmp_path, pair.frequency, args=pair.rx)) == {
                f"payload {MESSAGE}"
            }
        finally:
            sender.kill()


@pytest.mark.slow
def test_the_soapy_receiver(make_file, tmp_path):
    sent = make_file(3 * 1024)
    virtual_pair("soapy", tmp_path).send(sent)
    lines = run(
        "soapy_phasor_rx", tmp_path, FREQUENCY, driver="virtual", args=f"air={tmp_path / 'air'}"
    )
    assert b"".join(eval(line.removeprefix("payload"))[21:] for line in lines) == sent.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["usrp_phasor_tx", "usrp_dustm_loop"])
def test_no_flowgraph_transmits_without_a_frequency(tmp_path, name):
    with start(name, tmp_path, "--args", virtual_pair("uhd", tmp_path).tx) as process:
        assert "Give a frequency" in process.communicate(timeout=60)[0]
    assert process.returncode != 0
    assert not (tmp_path / "air").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "verdict", "status"), [([], "PASS", 0), (["--ebn0-db", "2"], "FAIL", 1)]
)
def test_the_headless_regression(tmp_path, options, verdict, status):
    with start("headless_loopback", tmp_path, *options) as process:
        assert verdict in process.communicate(timeout=60)[0]
    assert process.returncode == status


@pytest.mark.slow
def test_the_udp_tunnel_carries_datagrams_both_ways(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as a, socket.socket(type=socket.SOCK_DGRAM) as b:
        ports = []
        for client in (a, b):
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", 0))
                client.bind(("127.0.0.1", 0))
                client.connect(probe.getsockname())
                ports.append(str(probe.getsockname()[1]))
            client.settimeout(0.2)

        def crosses(speaker, listener, text):
            with suppress(OSError):  # it has not started, or has not heard from the listener
                listener.send(b"here I am")
                speaker.send(text)
                return text in iter(lambda: listener.recv(100), None)

        with start("udp_tunnel", tmp_path, "--port-a", ports[0], "--port-b", ports[1]) as process:
            try:
                wait_until(lambda: crosses(a, b, b"there"))
                wait_until(lambda: crosses(b, a, b"back"))
            finally:
                process.kill()
