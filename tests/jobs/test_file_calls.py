"""nc.open_recording, nc.send_file and nc.receive_file."""

import inspect
import json
import subprocess
import sys
import threading

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import _cli

from radios import VIRTUAL
from support import gaussian, noncoherent


@pytest.mark.parametrize("channels", [1, 3])
def test_a_recording_is_read_in_any_pieces(rng, tmp_path, channels):
    samples = gaussian(rng, (channels, 100_000)).astype(np.complex64)
    samples.T.tofile(tmp_path / "a.bin")
    with nc.open_recording(tmp_path / "a.bin", format="cf32", channels=channels) as recording:
        pieces = [recording.read(count) for count in (0, 1, 40_000)]
        assert [piece.shape[-1] for piece in pieces] == [0, 1, 40_000]
        assert np.array_equal(np.hstack([*pieces, *recording]), samples.squeeze())
        assert recording.read().size == 0
    assert (recording.rate, recording.frequency, recording.channels) == (None, None, channels)
    with pytest.raises(ValueError, match="has been closed"):
        recording.read()


def test_a_recording_says_its_rate_and_centre(make_file, tmp_path):
    nc.send_file(make_file(10), tmp_path / "a.sigmf", rate=2e6, freq=915e6)
    recording = nc.open_recording(str(tmp_path / "a.sigmf"))
    assert (recording.rate, recording.frequency) == (2e6, 915e6)
    assert len(nc.Link(sps=4).receive(recording.read())) == 1


def test_the_results_are_what_the_commands_print(make_file, tmp_path):
    sent, to, out = make_file(5000), tmp_path / "a", tmp_path / "out"
    results = [nc.send_file(sent, to, mode="fast", repair=50), nc.receive_file(to, out)]
    printed = [
        noncoherent("send", sent, "--to", to, "--mode", "fast", "--repair", 50, "--json"),
        noncoherent("receive", "--from", to, "-o", out, "--json"),
    ]
    assert [vars(result) for result in results] == [json.loads(done.stdout) for done in printed]
    assert (results[1].hashes_match, out.read_bytes()) == (True, sent.read_bytes())


@pytest.mark.parametrize(
    ("command", "call", "others"),
    [
        ("send", nc.send_file, {"file", "dc_correction", "json"}),
        ("receive", nc.receive_file, {"from", "output", "json"}),
    ],
)
def test_every_option_is_a_keyword(command, call, others):
    spellings = (p.opts[p.opts[0] == "-o"] for p in _cli.main.commands[command].params)
    options = {spelling.lstrip("-").replace("-", "_") for spelling in spellings}
    assert options - set(inspect.signature(call).parameters) == others


def test_the_estimates_leave_out_other_senders(make_file, tmp_path):
    nc.send_file(make_file(3000), path := tmp_path / "a.cf32", mode="standard")
    other = np.tile(nc.Link(mode="standard").transmit(bytes(4000)), 3)
    heard = [nc.FrontEnd(sps=2, cfo=-0.05)(other), np.fromfile(path, np.complex64)]
    nc.FrontEnd(sps=2, cfo=0.02, noise_var=1e-3)(np.concatenate(heard)).tofile(path)
    assert nc.receive_file(path, tmp_path / "out", sps=2).cfo == pytest.approx(0.02, abs=1e-4)


def test_a_header_that_overrides_channels_is_named(make_file, tmp_path, caplog):
    nc.send_file(make_file(10), tmp_path / "a.wav")
    assert nc.receive_file(tmp_path / "a.wav", tmp_path / "out", channels=2).hashes_match
    assert "channels as 1, so --channels 2 is not used" in caplog.text


def test_progress_and_a_request_to_stop(make_file, tmp_path):
    stop, shown = threading.Event(), []

    def progress(done, total):
        shown.append((done, total))
        if done == 3:
            stop.set()

    sent = nc.send_file(make_file(9000), tmp_path / "a", progress=progress, stop=stop)
    assert (sent.is_whole, shown) == (False, [(1, 9), (2, 9), (3, 9)])
    result = nc.receive_file(tmp_path / "a", tmp_path / "out", progress=progress)
    assert (result.hashes_match, result.lost, shown[-1]) == (False, [(3, 8)], (3, 9))


def test_a_file_that_changes_or_is_missing_is_not_called_sent(make_file, tmp_path):
    sent = make_file(9000)
    with pytest.raises(ValueError, match="has changed while"):
        nc.send_file(sent, tmp_path / "a", progress=lambda *_: sent.write_bytes(b"new"))
    with pytest.raises(FileNotFoundError):
        nc.send_file(tmp_path / "absent", tmp_path / "a")


def test_one_program_sends_and_receives_at_once(make_file, tmp_path):
    radio, sent = f"soapy:{VIRTUAL['soapy']},air={tmp_path / 'air'}", make_file(9000)
    stop = threading.Event()
    options = {"freq": 915e6, "mode": "standard", "repeat": 0, "stop": stop}
    (sender := threading.Thread(target=nc.send_file, args=(sent, radio), kwargs=options)).start()
    try:
        nc.receive_file(radio, tmp_path / "out", freq=915e6)
    finally:
        stop.set()
        sender.join()
    assert (tmp_path / "out").read_bytes() == sent.read_bytes()


@pytest.mark.parametrize(
    ("call", "setting", "message"),
    [
        (nc.send_file, {"repair": -1}, "repair must be a number from 0 to 1000, not -1"),
        (nc.send_file, {"repeat": 1.5}, "repeat must be a whole number"),
        (nc.send_file, {"peak": float("nan")}, "peak must be"),
        (nc.send_file, {"repeat": None}, "repeat must be"),
        (nc.send_file, {"lead": 5}, "lead must be"),
        (nc.send_file, {"rate": "1M"}, "rate must be a number .*, not '1M'"),
        (nc.send_file, {"sps": 1}, "sps must be a whole number from 2 to 16"),
        (nc.send_file, {"mode": "fast", "fec": "conv"}, "its own modem and code"),
        (nc.send_file, {"repeat": -1}, "repeat must be a whole number of 0 or more, not -1"),
        (nc.send_file, {"mode": 5}, "mode must be text, not 5"),
        (nc.send_file, {"format": 5}, "format must be text, not 5"),
        (nc.receive_file, {"fec": 5}, "fec must be text"),
        (nc.receive_file, {"format": b"cs16"}, "format must be text"),
        (nc.receive_file, {"antenna": 2}, "antenna must be text"),
        (nc.receive_file, {"mode": "slow"}, "robust, standard, fast, fastest, not .slow."),
        (nc.receive_file, {"channel": -1}, "channel must be"),
        (nc.receive_file, {"timeout": -1}, "timeout must be"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(tmp_path, call, setting, message):
    (tmp_path / "a.cf32").write_bytes(bytes(800))
    with pytest.raises(ValueError, match=message):
        call(tmp_path / "a.cf32", tmp_path / "b", **setting)
    assert list(tmp_path.iterdir()) == [tmp_path / "a.cf32"]


def test_a_thread_sends_its_file_after_the_main_thread_has_ended(make_file, tmp_path):
    sent, recording = make_file(50_000), tmp_path / "a.sigmf-meta"
    script = """
import sys, threading
from gnuradio import noncoherent as nc
send_file = nc.send_file
threading.Thread(target=lambda: (threading.main_thread().join(), send_file(*sys.argv[1:]))).start()
"""
    subprocess.run([sys.executable, "-c", script, sent, recording], check=True)
    nc.receive_file(recording, tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == sent.read_bytes()


@pytest.mark.parametrize("rate", [1e6, 1.3e6])
@pytest.mark.parametrize("link", [{"mode": "standard"}, {"modem": "mdustm"}])
def test_every_burst_that_is_sent_reaches_the_peak(tmp_path, link, rate):
    (tmp_path / "file").write_bytes(np.random.default_rng(0).bytes(50_000))
    meta = tmp_path / "air.sigmf-meta"
    sent = nc.send_file(tmp_path / "file", meta, rate=rate, peak=0.3, **link)
    notes = json.loads(meta.read_text())
    parts = np.fromfile(meta.with_suffix(".sigmf-data"), np.float32)
    parts = parts.reshape(-1, 2 * notes["global"]["core:num_channels"])
    bursts = np.split(parts, [note["core:sample_start"] for note in notes["annotations"][1:]])
    assert [abs(burst).max() for burst in bursts] == pytest.approx([0.3] * sent.packets_sent)
