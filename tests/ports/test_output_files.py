"""No writer destroys an old file before the new one is safe."""

import os
import resource
import signal
import subprocess
import tarfile
import tempfile
import threading
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io import output
from gnuradio.noncoherent._io.recordings import Description, create_recording, open_samples

from support import COMMAND, noncoherent, wait_until

KINDS = pytest.mark.parametrize("name", ["a.sigmf", "a.sigmf-meta", "a.wav", "a.cf32"])


def record(path, level, then=lambda recorder: None):
    with create_recording(str(path), None, Description(nc.Link(), 1, 1e6, 5e5)) as recorder:
        recorder.write(np.full((1, 100), level, np.complex64))
        then(recorder)


def level_of(path):
    with open_samples(str(path)) as source:
        [level] = set(np.hstack(list(source.chunks))[0])
    return level


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def interrupt(*_, **__):
    raise KeyboardInterrupt


def kept_in(message):
    return Path(message.rpartition(" in ")[2].strip())


@KINDS
def test_a_finished_recording_replaces_the_old_and_leaves_nothing_else(tmp_path, name):
    record(tmp_path / name, 0.25)
    (tmp_path / name).chmod(0o640)
    before = contents(tmp_path)
    record(tmp_path / name, 0.5)
    assert (level_of(tmp_path / name), contents(tmp_path).keys()) == (0.5, before.keys())
    assert (tmp_path / name).stat().st_mode & 0o777 == 0o640


@KINDS
def test_an_interrupt_keeps_the_old_recording_and_the_new_samples(tmp_path, caplog, name):
    record(tmp_path / name, 0.25)
    before = contents(tmp_path)
    for level in (0.5, 0.75):
        with pytest.raises(KeyboardInterrupt):
            record(tmp_path / name, level, interrupt)
    assert before.items() <= contents(tmp_path).items()
    assert [level_of(kept_in(message)) for message in caplog.messages] == [0.5, 0.75]


@pytest.mark.parametrize("is_new", [False, True])
def test_an_interrupt_while_an_archive_is_packed(tmp_path, caplog, monkeypatch, is_new):
    archive = tmp_path / "a.sigmf"
    if not is_new:
        record(archive, 0.25)
    monkeypatch.setattr(tarfile, "copyfileobj", interrupt)
    with pytest.raises(KeyboardInterrupt):
        record(archive, 0.5)
    assert not archive.exists() if is_new else level_of(archive) == 0.25
    assert level_of(kept_in(caplog.messages[0])) == 0.5
    assert len(contents(tmp_path)) == 3 - is_new


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGKILL], ids=lambda sign: sign.name)
def test_a_send_that_is_stopped_leaves_the_old_archive(make_file, tmp_path, sign):
    archive, draft = tmp_path / "a.sigmf", tmp_path / "a.partial.sigmf-data"
    record(archive, 0.25)
    with subprocess.Popen([COMMAND, "send", make_file(10**7), "--to", archive]) as sender:
        wait_until(lambda: draft.exists() and draft.stat().st_size)
        sender.send_signal(sign)
    assert (sender.returncode != 0, level_of(archive)) == (True, 0.25)
    if sign == signal.SIGINT:
        sigmf.sigmffile.fromfile(str(draft.with_suffix(".sigmf-meta"))).validate()


@KINDS
def test_a_full_disk_leaves_the_old_recording(make_file, tmp_path, name):
    record(tmp_path / name, 0.25)
    done = noncoherent(
        "send",
        make_file(20_000),
        "--to",
        tmp_path / name,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**5, 10**5)),
    )
    assert (done.returncode, level_of(tmp_path / name)) == (2, 0.25)


def test_a_write_protected_recording_stays(tmp_path, monkeypatch):
    record(tmp_path / "a.wav", 0.25)
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write to anything
    with pytest.raises(PermissionError):
        record(tmp_path / "a.wav", 0.5)
    assert level_of(tmp_path / "a.wav") == 0.25


def test_a_link_to_a_recording_stays_a_link(tmp_path):
    record(tmp_path / "real.cf32", 0.25)
    (tmp_path / "link.cf32").symlink_to("real.cf32")
    record(tmp_path / "link.cf32", 0.5)
    assert ((tmp_path / "link.cf32").is_symlink(), level_of(tmp_path / "real.cf32")) == (True, 0.5)


def test_data_that_a_device_refuses_is_where_the_message_says(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(OSError, match="the data is kept") as raised:
        output.write_atomically(Path("/dev/full"), b"results")
    assert kept_in(raised.value.strerror).read_bytes() == b"results"


def test_an_interrupted_write_leaves_only_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "table").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        output.write_atomically(tmp_path / "table", b"new")
    assert contents(tmp_path) == {"table": b"old"}


@pytest.mark.parametrize(
    "command",
    [
        "send sent --repeat 10000 --to",
        pytest.param(
            "measure uhd:type=virtual_usrp --freq 915M --packets 9999 --save",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_command_that_is_stopped_in_good_order_leaves_the_old_recording(tmp_path, command):
    record(tmp_path / "a.cf32", 0.25)
    (tmp_path / "sent").write_bytes(bytes(1000))
    draft = tmp_path / "a.partial.cf32"
    with subprocess.Popen([COMMAND, *command.split(), "a.cf32"], cwd=tmp_path) as process:
        wait_until(lambda: draft.exists() and draft.stat().st_size > 5 * 10**6)
        process.send_signal(signal.SIGINT)
    assert (level_of(tmp_path / "a.cf32"), draft.exists()) == (0.25, True)


def test_an_empty_file_that_a_caller_holds_open_is_filled(tmp_path):
    with tempfile.NamedTemporaryFile(suffix=".cf32", dir=tmp_path) as held:
        record(held.name, 0.5)
        assert len(held.read()) == 800


def test_a_new_recording_may_have_the_longest_name(tmp_path):
    record(path := tmp_path / f"{'a' * 250}.cf32", 0.5)
    assert level_of(path) == 0.5


def test_a_receiver_that_cannot_write_names_what_it_leaves(make_file, tmp_path):
    noncoherent("send", make_file(50_000), "--to", tmp_path / "a")
    done = noncoherent(
        *("receive", "--from", tmp_path / "a", "-o", tmp_path / "out"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**4, 10**4)),
    )
    assert (done.returncode, kept_in(done.stderr).stat().st_size) == (2, 10**4)


def test_a_pipe_without_an_extension_gets_raw_samples(make_file, tmp_path):
    file, pipe = make_file(3000), tmp_path / "air"
    os.mkfifo(pipe)
    with subprocess.Popen([COMMAND, "send", file, "--to", pipe, "--format", "cs16"]) as sender:
        result = nc.receive_file(pipe, tmp_path / "out", format="cs16", sps=2, timeout=60)
    assert (sender.returncode, result.hashes_match) == (0, True)
    assert list(tmp_path.glob("air.*")) == []


def test_the_wait_for_a_pipes_reader_can_be_stopped(make_file, tmp_path):
    os.mkfifo(pipe := tmp_path / "air")
    stop = threading.Event()
    threading.Timer(0.2, stop.set).start()
    with pytest.raises(InterruptedError, match="nothing was sent"):
        nc.send_file(make_file(100), pipe, stop=stop)


def test_a_named_pipes_reader_that_leaves_early_is_reported(make_file, tmp_path):
    os.mkfifo(pipe := tmp_path / "air")
    with subprocess.Popen(["head", "-c", "10", pipe], stdout=subprocess.DEVNULL):
        done = noncoherent("send", make_file(50_000), "--to", pipe)
    assert (done.returncode, "left before all was sent" in done.stderr) == (1, True)


@pytest.mark.slow
@pytest.mark.parametrize("size", [5000, 60_000])
@pytest.mark.parametrize("room", [0, 10**5])
def test_what_a_failed_write_leaves_is_described_truly(make_file, tmp_path, size, room):
    done = noncoherent(
        *("send", make_file(size), "--to", tmp_path / ("a.sigmf-meta" if room else "a.cf32")),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (done.returncode, "samples so far" in done.stderr) == (2, room > 0)
    if room:
        assert sigmf.fromfile(tmp_path / "a.sigmf-meta").sample_count == room // 8
    else:
        assert list(tmp_path.glob("a.*")) == []


def test_standard_output_by_its_name_gets_only_samples(make_file):
    sending = [COMMAND, "send", make_file(100), "--to"]
    by_name, by_dash = (subprocess.check_output([*sending, to]) for to in ("/dev/stdout", "-"))
    assert by_name == by_dash != b""


def test_wav_into_a_pipe_is_refused(tmp_path):
    os.mkfifo(tmp_path / "a.wav")
    with pytest.raises(ValueError, match=r"is a pipe.*\.cs16"):
        record(tmp_path / "a.wav", 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments", ["send a.cf32 --to", "receive --from a.cf32 --sps 2 -o", "monitor a.cf32 --plot"]
)
@pytest.mark.parametrize("name", ["", "new.png/"])
def test_a_name_that_is_no_files_is_refused(tmp_path, arguments, name):
    (tmp_path / "a.cf32").write_bytes(bytes(800))
    done = noncoherent(*arguments.split(), name, cwd=tmp_path)
    assert (done.returncode, "not the name of a file" in done.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == [tmp_path / "a.cf32"]


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.wav", "a.cf32"])
def test_a_new_recording_can_be_read_before_it_is_finished(tmp_path, name):
    def read(recorder):
        recorder.push_out()
        with nc.open_recording(tmp_path / name) as recording:
            assert recording.read().tolist() == [0.5] * 100

    record(tmp_path / name, 0.5, then=read)


@pytest.mark.parametrize(("size", "status"), [(None, 0), (100_000, 1)])
def test_a_pipes_reader_may_leave_once_the_file_has_gone_out(make_file, tmp_path, size, status):
    file = make_file(5000)
    nc.send_file(file, tmp_path / "a.cf32", mode="standard", repair=0)
    sending = [COMMAND, "send", file, "--mode", "standard", "--repair", "100", "--to", "-"]
    with subprocess.Popen(sending, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as sender:
        sender.stdout.read(size or (tmp_path / "a.cf32").stat().st_size + 20_000)
        sender.stdout.close()
        assert b"Error" not in sender.stderr.read()
    assert sender.returncode == status


def test_a_missing_recording_is_named_plainly(tmp_path):
    with pytest.raises(FileNotFoundError, match=r": '[^']*a\.wav'$"):
        nc.open_recording(tmp_path / "a.wav")


def test_a_file_after_a_bare_repeat_is_explained(make_file):
    done = noncoherent("send", "--repeat", make_file(10), "--to", "-")
    assert (done.returncode, "before --repeat" in done.stderr) == (2, True)
