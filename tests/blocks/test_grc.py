"""Every GRC entry, with every choice of its drop-downs, and the example flowgraphs."""

import json
import re

import numpy as np
import pytest
import yaml
from gnuradio import noncoherent as nc

from companion import grcc, run_compiled
from support import ROOT

DEFINITIONS = [yaml.safe_load(path.read_text()) for path in sorted((ROOT / "grc").glob("*.yml"))]

# Settings that a choice needs beside it.
COMPANIONS = {
    "8": {"sps": "8"},
    "16": {"sps": "16"},
    "matrix": {"block_len": "3"},
    "exhaustive": {"block_len": "4"},
}


def variants(definition):
    yield {}
    for parameter in definition["parameters"]:
        for option in parameter.get("options", []):
            if option != parameter["default"]:
                known = {other["id"] for other in definition["parameters"]}
                beside = {k: v for k, v in COMPANIONS.get(option, {}).items() if k in known}
                yield {**beside, parameter["id"]: option}


def write_flowgraph(folder, settings_by_definition):
    """Each block stands between null sources and sinks."""
    blocks, connections = [], []

    def add(block_id, parameters):
        name = f"block{len(blocks)}"
        blocks.append(
            {"name": name, "id": block_id, "parameters": parameters, "states": {"state": "enabled"}}
        )
        return name

    for definition, settings in settings_by_definition:
        name = add(definition["id"], settings)
        for side, ports in (
            ("source", definition.get("inputs", [])),
            ("sink", definition.get("outputs", [])),
        ):
            for index, port in enumerate(expand(ports, definition, settings)):
                if port["domain"] == "stream":
                    ends = [
                        [add(f"blocks_null_{side}", {"type": port["dtype"]}), "0"],
                        [name, str(index)],
                    ]
                else:
                    other = ("strobe", "strobe") if side == "source" else ("debug", "store")
                    ends = [[add(f"blocks_message_{other[0]}", {}), other[1]], [name, port["id"]]]
                connections.append(ends[0] + ends[1] if side == "source" else ends[1] + ends[0])
    options = {
        "parameters": {"id": "everything", "generate_options": "no_gui"},
        "states": {"state": "enabled"},
    }
    path = folder / "everything.grc"
    path.write_text(
        yaml.dump(
            {
                "options": options,
                "blocks": blocks,
                "connections": connections,
                "metadata": {"file_format": 1},
            }
        )
    )
    return path


def expand(ports, definition, settings):
    """The ports, with their types and multiplicities worked out."""
    values = {
        parameter["id"]: parameter["default"] for parameter in definition["parameters"]
    } | settings
    numbers = {key: int(value) for key, value in values.items() if value.isdigit()}

    def evaluate(text):
        return eval(text[2:-1], values | numbers) if str(text).startswith("${") else text

    for port in (port for port in ports if "hide" not in port):
        yield from [port | {"dtype": evaluate(port.get("dtype"))}] * evaluate(
            port.get("multiplicity", 1)
        )


@pytest.mark.slow
def test_every_block_builds_with_every_choice(tmp_path):
    everything = [
        (definition, settings) for definition in DEFINITIONS for settings in variants(definition)
    ]
    script = (
        "import everything\nfor block in vars(everything.everything()).values(): print(type(block))"
    )
    built = run_compiled(write_flowgraph(tmp_path, everything), tmp_path, script)
    assert built.count("noncoherent") + built.count("fec_python.generic_") == len(everything)


@pytest.mark.slow
def test_copies_of_a_definition_make_a_list(tmp_path):
    lists = [(d, {"copies": "3"}) for d in DEFINITIONS if "ldpc" in d["id"]]
    script = (
        "from everything import *\nmade = everything()\nprint(len({*made.block0, *made.block1}))"
    )
    assert run_compiled(write_flowgraph(tmp_path, lists), tmp_path, script).split()[-1] == "6"


@pytest.mark.parametrize("definition", DEFINITIONS, ids=lambda definition: definition["id"])
def test_every_block_is_documented_in_its_category(definition):
    assert definition["category"].startswith("[Noncoherent]")
    assert len(definition["documentation"]) > 80
    # GRC wraps the text itself, so a paragraph is one line.
    assert not re.search(r"\S\n\S", definition["documentation"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("block_id", "settings"),
    [
        ("glrt_demodulator", {"block_len": "2"}),
        ("phasor_block_modulator", {"order": "3"}),
        (
            "dc_transform",
            {"basis": "matrix", "block_len": "3", "matrix": "[[1, 1, 1], [1, 0, -1]]"},
        ),
        ("front_end", {"noise_var": "-1"}),
        ("link", {"sps": "1"}),
    ],
)
def test_bad_parameters_stop_the_compiler(tmp_path, block_id, settings):
    [definition] = [d for d in DEFINITIONS if d["id"] == f"noncoherent_{block_id}"]
    done = grcc(write_flowgraph(tmp_path, [(definition, settings)]), tmp_path)
    assert done.returncode != 0
    assert "Assertion" in done.stdout + done.stderr


def error_rates(name, folder, probes, moves, settle, apps=ROOT / "apps"):
    """Runs a flowgraph with windows, and reads its probes after each list of slider moves."""
    script = f"""
import json, time
from PyQt5 import Qt
from gnuradio import blocks
import {name}
application = Qt.QApplication([])
graph = {name}.{name}()
sinks = [blocks.vector_sink_f() for _ in {probes}]
for probe, sink in zip({probes}, sinks):
    graph.connect(getattr(graph, probe), sink)
graph.start()
rates = []
for move in {moves}:
    for slider, value in move.items():
        getattr(graph, "set_" + slider)(value)
    settled = max(len(sink.data()) for sink in sinks) + {settle}
    while min(len(sink.data()) for sink in sinks) < settled:
        application.processEvents()
        time.sleep(0.01)
    rates.append([sink.data()[-1] for sink in sinks])
graph.stop()
graph.wait()
print(json.dumps(rates))
"""
    return json.loads(run_compiled(apps / f"{name}.grc", folder, script))


@pytest.mark.slow
def test_the_phasor_loopback_follows_its_sliders(tmp_path):
    moves = [{"ebn0_db": 7, "dc_db": 50}, {"ebn0_db": 20}, {"cfo": 0.02}]
    [noisy], [clean], [offset] = error_rates("phasor_loopback", tmp_path, ["mean"], moves, settle=3)
    assert noisy == pytest.approx(2.7e-3, rel=0.6)
    assert clean == 0
    assert offset > 0.01


@pytest.mark.slow
def test_the_dustm_loopback_shows_immunity(tmp_path):
    moves = [{"cfo": 0, "snr_db": 30}, {"cfo": 0.2}]
    aligned, offset = error_rates(
        "dustm_loopback", tmp_path, ["conventional", "immune"], moves, settle=15
    )
    assert max(*aligned, offset[1]) < 0.01
    assert offset[0] > 0.4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "change", "probe"),
    [
        ("phasor_loopback", {"basis": '"reference"', "block_len": "8", "order": "2"}, "mean"),
        ("dustm_loopback", {"order": "8"}, "immune"),
    ],
)
def test_a_modem_is_set_in_one_place(tmp_path, name, change, probe):
    flowgraph = yaml.safe_load((ROOT / "apps" / f"{name}.grc").read_text())
    for block in flowgraph["blocks"]:
        if block["name"].endswith("modem"):
            block["parameters"].update(change)
    (tmp_path / f"{name}.grc").write_text(yaml.dump(flowgraph))
    [[rate]] = error_rates(name, tmp_path, [probe], [{}], settle=3, apps=tmp_path)
    assert rate < 0.1


def statuses(name, folder, moves):
    """Moves sliders, and waits each time until the status panel has the text.

    That must be a lasting one, as the panel is refreshed less often than bursts come.
    """
    script = f"""
import time
from PyQt5 import Qt
import {name}
application = Qt.QApplication([])
graph = {name}.{name}()
{name}.snippets_main_after_init(graph)
graph.start()
for move, text in {moves}:
    for slider, value in move.items():
        getattr(graph, "set_" + slider)(value)
    while text not in graph._status_win.text():
        application.processEvents()
        time.sleep(0.01)
    print(graph.status.text().splitlines()[0])
graph.stop()
graph.wait()
"""
    return run_compiled(ROOT / "apps" / f"{name}.grc", folder, script).splitlines()


@pytest.mark.slow
def test_the_packet_loopback_shows_what_its_sliders_do(tmp_path):
    moves = [
        ({}, "Hello, radio!"),
        ({"echo": 0.5, "dc_db": 40}, "spread 1.6"),
        ({}, "Receiving"),
        ({"mode": "fastest"}, "Lost 20 of the last 20"),
        ({"cfo": 0.3, "snr_db": -15}, "No burst for"),
    ]
    verdicts = statuses("packet_loopback", tmp_path, moves)
    assert [verdict.split()[0] for verdict in verdicts[2:]] == ["Receiving", "Lost", "No"]


@pytest.mark.slow
def test_the_tutorials_flowgraph(tmp_path):
    assert statuses("first_link", tmp_path, [({}, "Hello"), ({}, "Receiving")])[1] == "Receiving"


def blocks_of(flowgraph):
    return yaml.load(flowgraph.read_text(), yaml.CSafeLoader)["blocks"]


def first_links_bursts(count, mode=None, **changes):
    """The reports on bursts that cross the channel of first_link.grc."""
    settings = {b["id"]: b["parameters"] for b in blocks_of(ROOT / "apps" / "first_link.grc")}
    channel = {
        name: json.loads(settings["noncoherent_front_end"][name])
        for name in ("sps", "cfo", "dc", "noise_var")
    }
    link = nc.Link(mode=mode or settings["noncoherent_link"]["mode"])
    receiver = nc.Receiver(link)
    receiver._inspect(all_symbols=False)
    receiver.push(nc.FrontEnd(**channel | changes)(np.tile(link.transmit(b"Hello"), count)))
    receiver.flush()
    return receiver._take_reports()


def test_the_tutorials_numbers():
    tutorial = " ".join((ROOT / "docs" / "tutorial.md").read_text().split())

    def stated(pattern):
        return float(re.search(pattern, tutorial)[1].replace("\N{MINUS SIGN}", "-"))

    def median(bursts, figure):
        return pytest.approx(np.median([burst[figure] for burst in bursts]), abs=0.5)

    clean = first_links_bursts(20)
    assert [burst["crc_ok"] for burst in clean] == [True] * 20
    assert stated(r"The SNR is near (\S+) dB") == median(clean, "snr_db")
    assert stated(r"margin\*\*, near (\S+) dB") == median(clean, "margin_db")

    noise_var = stated(r"raise \*Noise Variance\* to `(\S+)`")
    noisy = first_links_bursts(400, noise_var=noise_var)
    assert stated(r"The SNR falls to about (\S+) dB") == median(noisy, "snr_db")
    assert "nearly all packets are lost" in tutorial
    assert np.mean([not burst["crc_ok"] for burst in noisy]) == pytest.approx(0.97, abs=0.03)
    assert any(burst["crc_ok"] for burst in noisy)

    robust = first_links_bursts(20, "robust", noise_var=noise_var)
    assert [burst["crc_ok"] for burst in robust] == [True] * 20


@pytest.mark.parametrize(
    "flowgraph",
    # The station's example has no window.
    sorted(
        {*ROOT.glob("apps/usrp_*.grc"), *ROOT.glob("apps/soapy_*.grc")}
        - {ROOT / "apps/usrp_station.grc"}
    ),
    ids=lambda path: path.stem,
)
def test_radio_flowgraphs_show_bursts_beside_dc_and_warn_of_clipping(flowgraph):
    settings = {block["name"]: block["parameters"] for block in blocks_of(flowgraph)}
    # On messages, the Frequency Sink smears DC. With another FFT size, it joins unrelated pieces.
    assert settings["spectrum"]["type"] == "complex"
    assert settings["spectrum"]["fftsize"] == settings["loudest"]["length"]
    assert "receiver" not in settings or settings["status"]["full_scale"] == "1"
