"""The papers' chains in apps/, through the real UHD driver, and the examples' source."""

import json
import subprocess
import sys
from contextlib import contextmanager

import pytest
from gnuradio.noncoherent._text.units import parse_quantity

from companion import APPS, run_compiled, start
from radios import FREQUENCY, VIRTUAL, virtual_pair
from support import ROOT

# After each move, it waits until every counter's window holds only later bursts.
_RUN = """
import json, time
from PyQt5 import Qt
import {name}
application = Qt.QApplication([])
graph = {name}.{name}(args={args!r}, freq={freq})
getattr({name}, "snippets_main_after_init", id)(graph)
counters = [getattr(graph, detector + "_errors") for detector in {detectors}]
graph.start()
results = []
for move in {moves}:
    for slider, value in move.items():
        getattr(graph, "set_" + slider)(value)
    for _ in range(2):
        for counter in counters:
            counter.reset()
        while min(counter.bursts() for counter in counters) < 20:
            application.processEvents()
            time.sleep(0.01)
    results.append([counter.ber().value for counter in counters])
graph.stop()
graph.wait()
print(json.dumps(results))
"""


@contextmanager
def radios(folder, transmitter):
    """Yields the receiver's arguments. Without a `transmitter`, it hears itself."""
    if transmitter is None:
        yield VIRTUAL["uhd"] + ",like=b200"
        return
    pair = virtual_pair("uhd", folder)
    with start(transmitter, folder, "--args", pair.tx, "--freq", FREQUENCY) as sender:
        try:
            yield pair.rx
        finally:
            sender.kill()


def error_rates(folder, transmitter, name, detectors, moves):
    with radios(folder, transmitter) as args:
        settings = {"args": args, "freq": parse_quantity(FREQUENCY), "detectors": detectors}
        script = _RUN.format(name=name, moves=moves, **settings)
        return json.loads(run_compiled(APPS / f"{name}.grc", folder, script))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("transmitter", "receiver"), [("chung_usrp_tx", "chung_usrp_rx"), (None, "chung_usrp_loop")]
)
def test_dc_ruins_dpsk_and_spares_phasor_blocks(tmp_path, transmitter, receiver):
    moves = [{}, {"dc": 0.5}, {"remove_dc": True}]
    own, more, removed = error_rates(
        tmp_path, transmitter, receiver, ["glrt", "iterative", "dpsk"], moves
    )
    assert [*own[:2], *more[:2], *removed] == [0] * 7
    assert min(own[2], more[2]) > 0.3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("transmitter", "receiver"), [("gao_usrp_tx", "gao_usrp_rx"), (None, "gao_usrp_loop")]
)
def test_an_offset_ruins_dustm_and_spares_mdustm(tmp_path, transmitter, receiver):
    moves = [{}, {"cfo": 0.1}, {"remove_cfo": True}]
    tuned, detuned, removed = error_rates(
        tmp_path, transmitter, receiver, ["dustm", "mdustm"], moves
    )
    assert max(*tuned, detuned[1], *removed) < 1e-4
    assert detuned[0] > 0.3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "worse"),
    [
        ("chung_headless", [], ["--loss-db", "0.5"]),
        (
            "headless_loopback",
            ["--count", "2000", "--most-lost", "100", "--ebn0-db", "4.25"],
            ["--ebn0-db", "3.75"],
        ),
    ],
)
def test_a_regression_notices_half_a_decibel(tmp_path, name, options, worse):
    assert " ".join(options) in (ROOT / "docs/blocks.md").read_text()
    for more, verdict, status in (([], "PASS", 0), (worse, "FAIL", 1)):
        with start(name, tmp_path, *options, *more) as process:
            assert verdict in process.communicate(timeout=60)[0]
        assert process.returncode == status


def test_the_examples_are_those_that_their_source_writes(tmp_path):
    subprocess.run([sys.executable, APPS / "source", tmp_path], check=True)
    written = sorted(tmp_path.iterdir())
    assert len(written) == 17
    assert [
        path.name for path in written if path.read_text() != (APPS / path.name).read_text()
    ] == []
