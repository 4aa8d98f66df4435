"""How receive ends when a file stays incomplete, and what it then claims."""

import contextlib
import io
import json
import os
import subprocess
import threading

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.ports import Port
from gnuradio.noncoherent._protocol.files import Outgoing
from gnuradio.noncoherent._protocol.timeout import Timeout

from reference import frame
from support import COMMAND, gaussian, noncoherent

DATA = bytes(range(256)) * 12
PACKETS = list(Outgoing(io.BytesIO(DATA)))
BURSTS = [nc.Link().transmit(packet) for packet in PACKETS]
WAVEFORM = "phasor-block:block_len=32,order=4,basis=householder,labels=pilot"


def receive(folder, bursts, *options, snr_db=41):
    samples = np.concatenate(bursts)
    samples = samples + gaussian(np.random.default_rng(1), samples.size, 2 * 10 ** (-snr_db / 10))
    samples.astype(np.complex64).tofile(folder / "a.cf32")
    return noncoherent(
        "receive", "--from", "a.cf32", "--rate", "1M", "-o", "out", *options, cwd=folder
    )


@contextlib.contextmanager
def listening(folder, source, *options):
    command = [COMMAND, "receive", "--from", source, "--rate", "1M", "-o", "out", *options]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, cwd=folder, bufsize=0, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def behind_a_cut_burst():
    """The receiver holds the file's bursts back until the first's announced length has passed."""
    return [nc.Link().transmit(bytes(4096))[:1000], *BURSTS]


def spoilt(burst):
    return np.concatenate([burst[:1000], np.zeros(len(burst) - 1000)])


def test_a_timeout_flushes_what_the_receiver_holds(tmp_path):
    done = receive(tmp_path, [*behind_a_cut_burst(), np.zeros(10**5)], "--timeout", "0.06 s")
    assert (done.returncode, (tmp_path / "out").read_bytes(), done.stderr) == (0, DATA, "")


def test_a_stalled_pipe_is_flushed_at_the_timeout(tmp_path):
    with listening(tmp_path, "-", "--format", "cf32", "--timeout", "0.5") as receiver:
        receiver.stdin.write(np.concatenate(behind_a_cut_burst()).tobytes())
        assert receiver.wait(60) == 0
    assert (tmp_path / "out").read_bytes() == DATA


@pytest.mark.parametrize("source", ["-", "pipe.wav", "pipe.cf32"])
def test_a_pipe_that_never_gives_a_byte_times_out(tmp_path, source):
    if source != "-":
        os.mkfifo(tmp_path / source)
    with listening(tmp_path, source, "--timeout", "0.1", "--json") as receiver:
        assert receiver.wait(60) == 1
        assert json.loads(receiver.stdout.read())["packets_received"] == 0
        assert b"has stalled" in receiver.stderr.read()


def test_repeats_do_not_hold_off_a_timeout(tmp_path):
    def send_for_ever():
        with contextlib.suppress(BrokenPipeError):
            while True:
                receiver.stdin.write(np.concatenate(BURSTS[:2]).tobytes())

    with listening(tmp_path, "-", "--format", "cf32", "--timeout", "2") as receiver:
        (sender := threading.Thread(target=send_for_ever)).start()
        assert receiver.wait(60) == 1
        sender.join()
        assert b"2 of 3 received" in receiver.stdout.read()


def test_by_default_a_radio_waits_out_a_few_long_passes_but_not_for_ever():
    time_limit, packets_in_file = Timeout(None, has_clock=True), 100
    time_limit.count_samples(1e6)
    assert time_limit.seconds_left() > 0
    time_limit.note_new_packet()
    repeats = 0
    while time_limit.seconds_left() >= 0 and repeats < 1000:
        time_limit.count_samples(1)
        time_limit.note_repeat(packets_in_file)
        repeats += 1
    assert repeats == 3 * packets_in_file + 10


@pytest.mark.parametrize(
    ("size", "symbol_rate", "lost"), [(70_000, 5e3, 0.15), (4096, 300, 0)], ids=["outage", "slow"]
)
def test_by_default_a_radio_waits_as_long_as_the_link_needs(
    make_file, tmp_path, monkeypatch, size, symbol_rate, lost
):
    monkeypatch.setattr(Port, "has_clock", True)
    path, rate = tmp_path / "a.cf32", 2 * symbol_rate
    nc.send_file(make_file(size), path, mode="standard", repair=25, rate=rate)
    samples = np.fromfile(path, np.complex64)
    samples[len(samples) // 10 :][: round(lost * len(samples))] = 0
    np.pad(samples, (200_000, 0)).tofile(path)
    assert nc.receive_file(path, tmp_path / "out", rate=rate).hashes_match


def test_a_timeout_is_named_even_if_the_flush_brings_a_packet(tmp_path):
    with listening(tmp_path, "-", "--format", "cf32", "--timeout", "0.5") as receiver:
        receiver.stdin.write(np.concatenate(behind_a_cut_burst()[:-1]).tobytes())
        assert (receiver.wait(60), b"2 of 3 received" in receiver.stdout.read()) == (1, True)
        assert b"gave up after 0.5 s without a new packet; --timeout" in receiver.stderr.read()


def test_an_incomplete_file_claims_no_count_sent_and_no_hash(tmp_path):
    report = receive(tmp_path, BURSTS[:2]).stdout
    assert "2 of 3 received" in report
    assert "not compared" in report
    assert ("sent" in report, "DIFFER" in report) == (False, False)


def test_hashes_differ_only_when_they_were_compared(tmp_path):
    forged = nc.Link().transmit(PACKETS[2][:-1] + b"?")
    done = receive(tmp_path, [*BURSTS[:2], forged])
    assert (done.returncode, "hashes   DIFFER" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("bursts", "snr_db", "said", "asks_for_gain"),
    [
        ([BURSTS[0], spoilt(BURSTS[1])], 41, "dropouts: 1 of 2 bursts was lost", False),
        ([spoilt(BURSTS[1])], 41, "vanished in mid-burst", False),
        (BURSTS, 2, "too weak: 3 of 3 bursts were lost at an SNR of only", True),
    ],
)
def test_more_gain_is_advised_only_for_a_weak_signal(tmp_path, bursts, snr_db, said, asks_for_gain):
    warnings = receive(tmp_path, bursts, snr_db=snr_db).stderr
    assert said in warnings
    assert ("more gain" in warnings) == asks_for_gain


@pytest.mark.parametrize(("count", "asks_to_update"), [(1, False), (2, False), (3, True)])
def test_an_update_is_advised_only_after_several_later_headers(tmp_path, count, asks_to_update):
    later = frame.burst(b"x", nc.Link().modem, WAVEFORM, fec=1, sps=2, version=5)[0]
    warnings = receive(tmp_path, [BURSTS[0], *[later] * count]).stderr
    assert "later frame format" in warnings
    assert ("update" in warnings) == asks_to_update


def test_the_modem_that_a_mismatch_names_is_the_one_that_works(tmp_path):
    warnings = receive(tmp_path, BURSTS, "--modem", "phasor-block").stderr
    assert "from another modem" in warnings
    assert receive(tmp_path, BURSTS, "--modem", warnings.split()[-1]).returncode == 0


@pytest.mark.parametrize("whole", [0, 1])
def test_a_burst_that_the_end_cuts_off_is_not_called_damaged(tmp_path, whole):
    warnings = receive(tmp_path, [*BURSTS[:whole], BURSTS[2][:3000]]).stderr
    assert warnings == "Warning: cut off: the samples ended in the middle of a burst\n"


def test_without_samples_no_setting_is_blamed(tmp_path):
    assert receive(tmp_path, [np.zeros(0)]).stderr == "Warning: no signal: no samples arrived\n"
