"""The modes, in Python, the commands and the lab."""

import json

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from modems import BLIND, INFORMED, MODES
from sensitivity import peaks_db
from support import noncoherent


@pytest.mark.parametrize("own", [{}, {"mode": "robust"}, {"modem": "dpsk"}, {"modem": "mdustm"}])
@pytest.mark.parametrize("piece", [1, 333, 10**6])
def test_any_receiver_hears_all_modes_and_version_1_in_one_stream(rng, own, piece):
    links = [nc.Link(mode=mode) for mode in MODES] + [
        nc.Link(own.get("modem"), fec, single_antenna=True) for fec in ("conv", "none", "ldpc:1/3")
    ]
    # The last is shorter than the longest preamble, and nothing follows it.
    sent = [(links[n], rng.bytes(9)) for n in [*rng.permutation(len(links)), *range(6)]]
    stream = np.concatenate([link.transmit(payload) for link, payload in sent])
    samples = nc.FrontEnd(sps=2, cfo=0.05, dc=10, noise_var=0.01)(stream)
    receiver = nc.Receiver(nc.Link(**own))
    heard = [
        p for n in range(0, len(samples), piece) for p in receiver.push(samples[n : n + piece])
    ]
    assert [(p.mode, p.payload) for p in heard] == [(link.mode, payload) for link, payload in sent]
    assert receiver.counters().bursts == len(sent)


def test_a_receiver_with_several_antennas_combines_them_for_a_mode(rng):
    link, payloads = nc.Link(mode="standard"), [rng.bytes(256) for _ in range(20)]
    stream = np.concatenate([link.transmit(payload) for payload in payloads])
    heard = [nc.FrontEnd(seed=n, sps=2, phase=2 * n, dc=5, noise_var=2.2)(stream) for n in (0, 1)]
    assert [p.payload for p in nc.Link("mdustm").receive(np.array(heard))] == payloads
    assert link.receive(heard[0]) == []


@pytest.mark.parametrize("mode", ["robust", "standard"])
@pytest.mark.parametrize("size", [1, 32, 256, 4096])
def test_the_psk_modes_have_low_peaks(mode, size):
    assert max(peaks_db(nc.Link(mode=mode).transmit, size, 10)) <= 4.2


def test_bad_modes_are_refused():
    with pytest.raises(ValueError, match="robust, standard, fast, fastest, not 'turbo'"):
        nc.Link(mode="turbo")
    with pytest.raises(ValueError, match="give a mode or a modem"):
        nc.Link("dpsk", mode="standard")
    with pytest.raises(ValueError, match="give a mode or a code"):
        nc.Link(fec="none", mode="standard")
    done = noncoherent("loopback", "--mode", "fast", "--fec", "conv")
    assert (done.returncode, "drop --modem and --fec" in done.stderr) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
def test_a_file_is_received_without_naming_its_mode(tmp_path, make_file, mode):
    sent, recording, got = make_file(3000), tmp_path / "air.sigmf-meta", tmp_path / "got"
    assert f"mode {mode}" in noncoherent("send", sent, "--to", recording, "--mode", mode).stdout
    fields = json.loads(recording.read_text())["global"]
    assert (fields["noncoherent:version"], fields["noncoherent:mode"]) == (2, mode)
    result = json.loads(noncoherent("receive", "--from", recording, "-o", got, "--json").stdout)
    assert (result["mode"], got.read_bytes()) == (mode, sent.read_bytes())


def test_loopback_in_a_mode_works_where_the_default_fails():
    assert noncoherent("loopback", "--mode", "standard", "--ebn0", 2).returncode == 0
    assert noncoherent("loopback", "--ebn0", 2).returncode == 1


def block_errors(subject, ebn0, channel, blocks):
    sweep = nc.lab.ber(
        subject, ebn0, channel=channel, errors=blocks, max_bits=2048 * blocks, workers=1
    )
    return [point.block.value for point in sweep.points]


def test_the_lab_runs_a_mode():
    weak, strong = block_errors(nc.Link(mode="standard"), [0.5, 2.5], "dc=20,max_cfo=0.1", 30)
    assert (weak > 0.9, strong) == (True, 0)


@pytest.mark.slow
def test_iterating_gains_on_bare_phasor_blocks():
    channel = "phase=random,dc=20,dc_step_interval=1e9"
    [once] = block_errors("coded:rounds=1/phasor-block", 3.5, channel, 100)
    [iterated] = block_errors("coded/phasor-block", 3.5, channel, 2000)
    assert once > 0.5
    assert iterated <= 0.02


@pytest.mark.slow
@pytest.mark.parametrize("modem", BLIND + INFORMED)
def test_the_lab_puts_a_code_before_any_modem(modem):
    subjects = [f"coded:fec={fec},payload=16/{modem}" for fec in ("ldpc:2/3", "conv")]
    sweep = nc.lab.ber(subjects, [-5, 30], errors=5, max_bits=1000, workers=1)
    assert [round(point.block.value) for point in sweep.points] == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("coded", "a modem must follow"),
        ("coded:fec=ldpc/dpsk", "unknown fec 'ldpc'"),
        ("coded:rounds=0/dpsk", "rounds must be from 1 to 50, not 0"),
        ("link:mode=standard/dpsk", "give a mode or a modem"),
    ],
)
def test_bad_subjects_are_refused(text, complaint):
    with pytest.raises(ValueError, match=complaint):
        nc.lab.ber(text, 3)
