"""send - and receive -o - carry a live stream."""

import io
import json
import os
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._protocol.streams import OutgoingStream
from gnuradio.noncoherent._protocol.timeout import DEFAULT_SECONDS, Timeout

from radios import FREQUENCY, VIRTUAL
from support import COMMAND, noncoherent, payloads, wait_until
from traffic import end_of, one_pass, piece, record, samples_of

PIPES = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)


def receive(folder, packets, *options):
    record(folder / "a.cf32", packets)
    return noncoherent("receive", "--from", "a.cf32", "--sps", 2, *options, cwd=folder)


def start(*arguments, **pipes):
    return subprocess.Popen([COMMAND, *map(str, arguments)], bufsize=0, **(PIPES | pipes))


def chat(sender, receiver):
    """Each line must come out before the next is written."""
    try:
        for line in (b"one\n", b"\0\xff two\n", b"x" * 3000 + b"\n"):
            sender.stdin.write(line)
            assert receiver.stdout.readline() == line
        sender.stdin.close()
        assert (sender.wait(60), receiver.wait(60), receiver.stdout.read()) == (0, 0, b"")
    finally:
        sender.kill()
        receiver.kill()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("both", "receiving"),
    [(["--rate", "1M"], []), (["--rate", "1.3M"], []), (["--rate", "4M"], ["--search", "1M"])],
    ids=["direct", "resampled", "searched for"],
)
def test_lines_cross_a_pipe_of_samples_as_they_are_written(both, receiving):
    both = [*both, "--format", "cs16"]
    with (
        start("send", "-", "--to", "-", "--mode", "standard", *both) as sender,
        start("receive", "--from", "-", "-o", "-", *both, *receiving, stdin=sender.stdout) as out,
    ):
        chat(sender, out)


@pytest.mark.slow
@pytest.mark.parametrize("driver", VIRTUAL)
def test_lines_cross_radios_as_they_are_written(tmp_path, driver):
    radio = [f"{driver}:{VIRTUAL[driver]},air={tmp_path / 'air'}", "--freq", FREQUENCY]
    with (
        start("send", "-", "--to", *radio) as sender,
        start("receive", "-o", "-", "--from", *radio) as receiver,
    ):
        chat(sender, receiver)
        assert b"Warning" not in sender.stderr.read() + receiver.stderr.read()


@pytest.mark.parametrize("size", [0, 1, 50_000])
def test_a_named_pipe_is_a_stream_and_a_file_can_take_it(rng, tmp_path, size):
    data, pipe = rng.bytes(size), tmp_path / "pipe"
    os.mkfifo(pipe)
    (writer := threading.Thread(target=pipe.write_bytes, args=[data])).start()
    sent = nc.send_file(pipe, tmp_path / "a", mode="fastest")
    writer.join()
    result = nc.receive_file(tmp_path / "a", tmp_path / "out")
    assert (result.is_stream, result.hashes_match, sent.is_whole) == (True, True, True)
    assert (result.sha256_received, (tmp_path / "out").read_bytes()) == (sent.sha256_sent, data)


def test_what_is_sent_is_as_specified(tmp_path):
    noncoherent("send", "-", "--to", tmp_path / "a.cf32", input="abc")
    sent = payloads(nc.Link().receive(np.fromfile(tmp_path / "a.cf32", np.complex64)))
    assert [p[:1] + b"name" + p[5:] for p in sent] == [piece(0, b"abc"), *[end_of(b"abc")] * 3]


def test_a_file_can_go_to_standard_output(tmp_path):
    done = receive(tmp_path, one_pass(b"text\n" * 500)[::-1], "-o", "-")
    assert (done.returncode, done.stdout) == (0, "text\n" * 500)


def test_gaps_are_named_and_the_rest_stays_in_order(tmp_path):
    packets = [piece(2, b"cd"), piece(2, b"cd"), piece(7, b"hi"), piece(4, b"efg")]
    done = receive(tmp_path, [*packets, end_of(b"abcdefghij")], "-o", "-", "--json")
    *warnings, result = done.stderr.splitlines()
    assert (done.returncode, done.stdout, json.loads(result)["bytes_lost"]) == (1, "cdhi", 6)
    assert warnings == [
        f"Warning: gap: {count} bytes were lost, from byte {first} on"
        for count, first in ((2, 0), (3, 4), (1, 9))
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rest", "options", "said"),
    [
        ([], [], "end has not arrived"),
        ([piece(2, part=2)], [], "the sender was stopped"),
        (one_pass(b"file"), [], "only the stream is kept"),
        ([piece(2, b"cd"), end_of(b"abcd")], ["--max-size", 3], "outgrown --max-size"),
        ([end_of(b"AB")], [], "DIFFER"),
    ],
)
def test_a_stream_that_is_not_whole_does_not_take_the_name(tmp_path, rest, options, said):
    done = receive(tmp_path, [piece(0, b"ab"), *rest], "-o", "out", *options)
    assert (done.returncode, said in done.stdout + done.stderr) == (1, True)
    assert ((tmp_path / "out.partial").read_bytes(), (tmp_path / "out").exists()) == (b"ab", False)


def test_samples_that_a_receiver_leaves_unread_are_not_called_cut_off(tmp_path):
    pieces = [piece(1000 * n, bytes(1000)) for n in range(40)]
    done = receive(tmp_path, pieces, "-o", "out", "--max-size", 1500)
    assert done.stderr == "Warning: the stream has outgrown --max-size; raise that, or give -o -\n"


def test_a_pause_shows_the_position_and_ctrl_c_marks_the_stream_as_cut_short():
    receiver, heard = nc.Receiver(nc.Link()), []
    with (
        start("send", "-", "--to", "-") as sender,
        open(sender.stdout.fileno(), "rb", closefd=False) as samples,
    ):
        sender.stdin.write(b"ab")
        while len(heard) < 2:
            heard += payloads(receiver.push(np.frombuffer(samples.read(8000), np.complex64)))
        sender.send_signal(signal.SIGINT)
        heard += payloads(receiver.push(np.frombuffer(samples.read(), np.complex64)))
        assert sender.wait(60) == 1
    expected = [piece(0, b"ab"), piece(2), *[piece(2, part=2)] * 3]
    assert [packet[5:] for packet in heard] == [packet[5:] for packet in expected]


def test_ctrl_c_that_also_ends_the_writer_is_no_end_of_the_data(tmp_path):
    script = '(echo half; exec sleep 100) | "$0" send - --to a.cf32'
    with subprocess.Popen(
        ["bash", "-c", script, COMMAND], cwd=tmp_path, start_new_session=True
    ) as shell:
        wait_until(lambda: (tmp_path / "a.cf32").exists() and (tmp_path / "a.cf32").stat().st_size)
        os.killpg(shell.pid, signal.SIGINT)
    result = nc.receive_file(tmp_path / "a.cf32", tmp_path / "out", sps=2)
    assert (result.bytes, result.hashes_match) == (5, False)


@pytest.mark.parametrize(("pause", "written"), [(11, b"oldnew"), (7, b"oldx")])
def test_another_stream_is_followed_only_once_ours_has_fallen_silent(tmp_path, pause, written):
    later = [piece(0, b"ne"), piece(3, b"x", name=b"dead"), piece(2, b"w"), end_of(b"new")]
    first = np.pad(samples_of([piece(0, b"old", name=b"dead")]), (0, pause * 10_000))
    np.concatenate([first, samples_of(later)]).tofile(tmp_path / "a.cf32")
    result = nc.receive_file(tmp_path / "a.cf32", tmp_path / "out", rate=10e3)
    assert (result.hashes_match, (tmp_path / "out.partial").read_bytes()) == (False, written)


def test_the_wait_for_a_pipe_counts_as_silence():
    time_limit = Timeout(None, has_clock=False)
    time_limit.count_wait(7)
    assert not time_limit.is_silent(0.1, 0.02)
    time_limit.count_wait(4)
    assert time_limit.is_silent(0.1, 0.02)


def test_a_sender_that_pauses_shows_that_it_lives():
    stream = OutgoingStream()
    times = [
        now for now in np.arange(0, 30, 0.25) if stream.packet_for(None if now else b"ab", now)
    ]
    assert len(times) > 9
    assert 3 * np.diff(times).max() < DEFAULT_SECONDS


def test_the_end_of_an_earlier_stream_does_not_end_the_receiver(tmp_path):
    packets = [piece(9, bytes(8), part=1, name=b"dead"), piece(0, b"new"), end_of(b"new")]
    assert nc.receive_file(record(tmp_path / "a.cf32", packets), tmp_path / "o", sps=2).hashes_match


def test_a_standard_output_that_takes_only_text_is_refused_at_once():
    with redirect_stdout(io.StringIO()), pytest.raises(ValueError, match="takes only text"):
        nc.receive_file("unopened.cf32", "-")


def test_a_device_is_refused_with_the_way_to_stream_it(tmp_path):
    with pytest.raises(ValueError, match="send - < /dev/zero"):
        nc.send_file("/dev/zero", tmp_path / "a")


@pytest.mark.parametrize("repeat", [0, 10**30])
def test_a_file_repeats_into_a_pipe_until_its_reader_leaves(make_file, tmp_path, repeat):
    os.mkfifo(pipe := tmp_path / "pipe.cf32")
    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(nc.send_file, make_file(3000), pipe, mode="fast", repeat=repeat)
        assert nc.receive_file(pipe, tmp_path / "out", sps=2).hashes_match
        assert sending.result().is_whole


def test_a_closed_standard_output_is_refused(tmp_path):
    record(tmp_path / "a.cf32", [piece(0, b"ab")])
    options = {"cwd": tmp_path, "preexec_fn": lambda: os.close(1)}
    done = noncoherent("receive", "--from", "a.cf32", "--sps", 2, "-o", "-", **options)
    assert (done.returncode, "standard output is closed" in done.stderr) == (2, True)


def test_ctrl_c_ends_a_receiver_whose_pipe_is_silent():
    with start("receive", "--from", "-", "-o", "-", "--format", "cf32", "--sps", 2) as receiver:
        receiver.stdin.write(samples_of([piece(0, b"line\n")]).tobytes())
        assert receiver.stdout.readline() == b"line\n"
        receiver.send_signal(signal.SIGINT)
        assert (receiver.wait(60), b"stalled" in receiver.stderr.read()) == (1, False)


def test_a_reader_that_goes_away_ends_the_receiver_quietly():
    with start("receive", "--from", "-", "-o", "-", "--format", "cf32", "--sps", 2) as receiver:
        receiver.stdout.close()
        receiver.stdin.write(samples_of([piece(0, b"line\n")]).tobytes())
        assert (receiver.wait(60), receiver.stderr.read()) == (1, b"")


def test_a_radio_waits_out_any_pause_in_a_stream():
    time_limit = Timeout(None, has_clock=True)
    time_limit.note_stream()
    time_limit.count_samples(1e6)
    assert time_limit.seconds_left() > 0
