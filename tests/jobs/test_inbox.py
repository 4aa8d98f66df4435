"""Several files with their names, an inbox for them, keys, and data that is in no file."""

import hashlib
import io
import itertools
import json
import os
import signal
import struct
import subprocess
import threading

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.bridge import RadioError
from gnuradio.noncoherent._jobs import inbox_folder, reopening
from gnuradio.noncoherent._jobs.inbox_folder import InboxFolder
from gnuradio.noncoherent._protocol.files import Identity, Outgoing
from gnuradio.noncoherent._protocol.names import harmless_path
from gnuradio.noncoherent._protocol.payloads import parse
from gnuradio.noncoherent._protocol.repair import Passes
from gnuradio.noncoherent._protocol.sorter import Sorter
from hypothesis import given
from hypothesis import strategies as st

from radios import FREQUENCY, VIRTUAL
from support import COMMAND, noncoherent, payloads, wait_until
from traffic import LINK, one_pass, record

KEY = bytes(range(32))


def name_packet(data, name, run=bytes(8)):
    """As docs/packet-formats.md specifies it."""
    return struct.pack(">B8sQ8s", 11, hashlib.sha256(data).digest()[:8], len(data), run) + name


def named(data, name, **run):
    return [name_packet(data, name, **run), *one_pass(data)]


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and not path.is_symlink())
    found = {str(path.relative_to(folder)): path for path in files}
    return {name: path.read_bytes() for name, path in found.items() if name[0] != "."}


def sort(folder, packets, quota=1e9):
    """One run of an inbox, with a packet a second. Returns the files that it has told of."""
    told = []
    inbox = InboxFolder(folder, quota, told.append)
    sorter = Sorter(inbox, 1e9)
    for second, packet in enumerate(packets):
        sorter.add(parse(packet), second)
        sorter.keep_up(second, 3)
    sorter.keep_up(0, -np.inf)
    sorter.close(), inbox.close()
    return told


def write(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def packets_in(recording):
    return payloads(nc.Link().receive(np.fromfile(recording, np.complex64)))


def test_a_folder_arrives_with_its_names(rng, tmp_path):
    files = {
        "a b.txt": b"x",
        "empty": b"",
        "in/ü/empty": b"",
        "in/big": rng.bytes(40_000),
        "c": b"x",
    }
    sent = write(tmp_path / "sent", files | {".hidden": b"no"})
    (sent / "link").symlink_to("c")
    air = tmp_path / "air.sigmf-meta"
    sending = noncoherent("send", sent, "--to", air, "--mode", "fast", "--repeat", 2, "--json")
    assert (json.loads(sending.stdout)["files"], "link" in sending.stderr) == (5, True)
    done = noncoherent("receive", "--from", air, "--inbox", tmp_path / "box", "--json")
    assert (done.returncode, contents(tmp_path / "box")) == (0, files)
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert {line["name"]: line["sha256"] for line in lines} == {
        name: hashlib.sha256(data).hexdigest() for name, data in files.items()
    }
    assert (len(lines), json.loads(done.stderr)["files"]) == (5, 5)
    assert [path.name for path in (tmp_path / "box/.noncoherent").iterdir()] == ["stored"]


def test_the_counts_of_several_files_are_what_was_sent(rng, tmp_path):
    files = list(write(tmp_path / "sent", {"a": rng.bytes(20_000), "b": b""}).iterdir())
    shown, air = [], tmp_path / "air.cf32"
    sent = nc.send_file(
        files, air, mode="fast", repair=25, repeat=3, progress=lambda *n: shown.append(n)
    )
    kinds = [packet[0] for packet in packets_in(air)]
    assert (sent.packets_sent, sent.repair_packets_sent) == (len(kinds), kinds.count(2))
    assert (shown[-1], sent.is_whole, sent.bytes) == ((len(kinds), len(kinds)), True, 20_000)


def test_a_name_adds_only_packets_that_a_released_receiver_ignores(make_file, tmp_path):
    sent = make_file(20_000)
    results = [
        nc.send_file(sent, tmp_path / f"{name}.cf32", mode="fast", repeat=2, name=name)
        for name in (None, "photo")
    ]
    with_name = packets_in(tmp_path / "photo.cf32")
    assert [packet for packet in with_name if packet[0] != 11] == packets_in(tmp_path / "None.cf32")
    assert (
        with_name[0][:17] + with_name[0][25:] == name_packet(sent.read_bytes(), b"")[:17] + b"photo"
    )
    assert results[0].sha256_sent == results[1].sha256_sent
    assert nc.receive_file(tmp_path / "photo.cf32", sps=2).data == sent.read_bytes()


@pytest.mark.parametrize("size", [0, 3000, 5_000_000])
def test_later_passes_never_repeat_a_repair_packet(size):
    passes = Passes(Outgoing(io.BytesIO(bytes(size))), 0.1)
    passes.packets_a_pass = 7
    headers = [packet[:21] for number in (1, 2, 3) for packet in passes.one(number)]
    assert len(set(headers)) == 21


def test_senders_at_once_and_repeats_of_what_is_finished(rng, tmp_path):
    files = {f"file {number}": rng.bytes(5000) for number in range(40)}
    each = [named(data, name.encode()) + one_pass(data, 100) for name, data in files.items()]
    told = sort(tmp_path, itertools.chain(*zip(*each, strict=True)))
    assert (contents(tmp_path), len(told)) == (files, 40)


def test_a_sending_is_stored_once_across_restarts_and_a_new_one_again(tmp_path):
    assert len(sort(tmp_path, named(b"data", b"a") * 2)) == 1
    [again] = sort(tmp_path, named(b"data", b"a", run=b"new run!"))
    assert (again.is_new, contents(tmp_path)) == (False, {"a": b"data"})
    (tmp_path / "a").unlink()
    assert sort(tmp_path, named(b"data", b"a")) == sort(tmp_path, one_pass(b"data")) == []
    assert len(sort(tmp_path, named(b"data", b"a", run=b"third!!!"))) == 1


def test_a_name_may_come_late_or_never(tmp_path):
    packets = [*named(b"late", b"a")[::-1], *one_pass(b"never") * 9]
    assert len(sort(tmp_path, packets)) == 2
    assert contents(tmp_path) == {"a": b"late", hashlib.sha256(b"never").hexdigest()[:16]: b"never"}


def test_two_names_of_the_same_contents_are_two_files(tmp_path):
    sort(tmp_path, [name_packet(b"same", b"a"), *named(b"same", b"b")])
    (tmp_path / "a").write_bytes(b"changed")
    assert contents(tmp_path) == {"a": b"changed", "b": b"same"}


def test_no_name_leaves_the_folder_follows_a_link_or_replaces_a_file(tmp_path):
    outside = write(tmp_path / "outside", {"secret": b"old"})
    box = write(tmp_path / "box", {"taken.txt": b"old", "folder/x": b"old"})
    (box / "door").symlink_to(outside), (box / "alias").symlink_to(outside / "secret")
    (box / "dangling").symlink_to(outside / "new"), os.mkfifo(box / "pipe")
    expected = {
        b"../outside/secret": "outside/secret",
        bytes(outside / "abs"): str(outside / "abs")[1:],
        b"door/secret": "door.2/secret",
        b"alias": "alias.2",
        b"dangling": "dangling.2",
        b"pipe": "pipe.2",
        b"taken.txt": "taken.2.txt",
        b"taken.txt/x": "taken.3.txt/x",
        b"folder": "folder.2",
        b".noncoherent/stored": "_noncoherent/stored",
        b"\x1b[2J\0\n": "_[2J__",
        b"x" * 900 + b".jpg": "x" * 236 + ".jpg",
    }
    before = contents(box)
    sort(box, [packet for name in expected for packet in named(name, name)])
    assert contents(box) == before | {path: name for name, path in expected.items()}
    assert contents(outside) == {"secret": b"old"}


@given(
    st.lists(
        st.sampled_from([b"/", b".", b"..", b"\\", b" ", b"\0", b"-", "é".encode() * 130])
        | st.binary(max_size=4),
        max_size=40,
    )
)
def test_any_name_becomes_a_harmless_one(pieces):
    parts = harmless_path(b"".join(pieces), Identity(bytes(8), 0))
    assert 1 <= len(parts) <= 16
    for part in parts:
        assert 1 <= len(part.encode()) <= 240
        assert (part[0] in ".-", "/" in part, "\0" in part) == (False, False, False)


def test_the_quota_holds_and_room_is_used_again(rng, tmp_path, caplog):
    files = [named(rng.bytes(30_000), b"%d" % number) for number in range(10)]
    stored = len(sort(tmp_path, itertools.chain(*files), quota=200e3))
    assert 3 <= stored <= 200e3 / 30_000
    assert "--quota" in caplog.text
    (tmp_path / "0").unlink(), (tmp_path / "1").unlink()
    assert len(sort(tmp_path, itertools.chain(*files), quota=200e3)) == 2


def test_unfinished_files_are_bounded_and_make_way(rng, tmp_path, monkeypatch):
    monkeypatch.setattr(inbox_folder, "MOST_UNFINISHED", 30)
    begun = [one_pass(rng.bytes(3000))[0] for _ in range(100)]
    huge = [struct.pack(">B8sQI", 1, rng.bytes(8), 4 * 10**8, 0) + bytes(1024) for _ in range(70)]
    sort(tmp_path, [*begun, *huge, *begun, *named(b"real" * 999, b"real")])
    assert list(contents(tmp_path)) == ["real"]
    assert len(list((tmp_path / ".noncoherent").iterdir())) <= 2 * 30 + 1


def test_the_list_of_what_was_stored_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(inbox_folder, "MARKS_REMEMBERED", 8)
    files = [named(b"%d" % number, b"%d" % number) for number in range(30)]
    sort(tmp_path, itertools.chain(*files))
    assert (tmp_path / ".noncoherent/stored").stat().st_size < 300
    assert sort(tmp_path, files[-1]) == []


def test_a_second_receiver_is_refused(tmp_path):
    first = InboxFolder(tmp_path, 1e9, print)
    with pytest.raises(ValueError, match="another receiver is using"):
        InboxFolder(tmp_path, 1e9, print)
    first.close()


def test_unfinished_files_are_told_of_and_gone_on_with(rng, tmp_path):
    packets = named(data := rng.bytes(9000), b"a")
    for half, status in ((packets[:5], 1), ([packets[0], *packets[5:]], 0)):
        air = record(tmp_path / "air.cf32", half)
        done = noncoherent("receive", "--from", air, "--sps", 2, "--inbox", tmp_path / "box")
        assert (done.returncode, f"{status} unfinished" in done.stderr) == (status, True)
    assert contents(tmp_path / "box") == {"a": data}


@pytest.mark.slow
def test_200_files_of_two_senders_arrive_through_loss_and_a_kill_in_flat_memory(rng, tmp_path):
    sizes = [0, 0, 1_000_000, 1_000_000, *(10 ** rng.uniform(0, 4.7, 196)).astype(int)]
    files = {f"{number}.bin": rng.bytes(size) for number, size in enumerate(sizes)}
    senders = []
    for side in (0, 1):
        folder = write(tmp_path / f"from {side}", dict(list(files.items())[side::2]))
        nc.send_file(folder, air := tmp_path / "air.cf32", mode="fastest", repair=25, repeat=2)
        senders.append(packets_in(air))
        air.unlink()
    mixed = itertools.chain(*itertools.zip_longest(*senders))
    heard = [packet for packet in mixed if packet and rng.random() > 0.05]

    def receiver():
        command = [COMMAND, "receive", "--from", "-", "--format", "cf32", "--sps", "2", "--inbox"]
        return subprocess.Popen(
            [*command, tmp_path / "box"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
        )

    def play(process, packets):
        for packet in packets:
            process.stdin.write(LINK.transmit(packet).tobytes())
        process.stdin.flush()
        with open(f"/proc/{process.pid}/status") as status:  # noqa: PTH123
            return 1024 * int(status.read().partition("RssAnon:")[2].split()[0])

    with receiver() as killed:
        play(killed, heard[:900])
        killed.kill()
    with receiver() as second:
        early, late = play(second, heard[920:1500]), play(second, heard[1500:])
    assert (second.returncode, late - early < 15e6) == (0, True)
    assert contents(tmp_path / "box") == files


@pytest.mark.slow
def test_a_radio_that_fails_is_opened_again(tmp_path):
    radio = f"uhd:{VIRTUAL['uhd']},air={tmp_path / 'air'}"
    command = [COMMAND, "receive", "--from", f"{radio},fails_after=3", "--freq", FREQUENCY]
    with subprocess.Popen(
        [*command, "--inbox", tmp_path / "box"], stderr=subprocess.PIPE, text=True
    ) as service:
        try:
            assert any("opened again" in line for line in service.stderr)
            noncoherent(
                "send",
                __file__,
                "--name",
                "a",
                "--mode",
                "fast",
                "--to",
                radio,
                "--freq",
                FREQUENCY,
            )
            wait_until((tmp_path / "box/a").exists)
        finally:
            service.send_signal(signal.SIGTERM)
        assert service.wait(60) == 0


@pytest.mark.parametrize(
    ("runs", "raised"),
    [("A", ValueError), ("FAAAAAFE", None), ("FFF", RadioError), ("FB", BrokenPipeError)],
)
def test_a_radio_is_waited_for_unless_it_never_worked_or_is_broken(monkeypatch, runs, raised):
    """Each run finds it Absent, or it Fails, or the output Breaks, or the work Ends."""
    monkeypatch.setattr(reopening, "_PAUSE_SECONDS", 0)
    left = list(runs)

    def run(note_open):
        if (kind := left.pop(0)) != "A":
            note_open()
        if kind != "E":
            raise {"A": ValueError, "F": RadioError, "B": BrokenPipeError}[kind]

    try:
        reopening.keep_open(run, threading.Event())
    except Exception as error:
        assert type(error) is raised  # noqa: PT017
    else:
        assert raised is None
    assert left == []


@pytest.mark.parametrize("authenticate_only", [False, True])
def test_a_key_hides_and_vouches_for_a_file_and_its_name(tmp_path, caplog, authenticate_only):
    air, data = tmp_path / "air.cf32", b"the contents" * 200
    nc.send_file(
        data, air, mode="fast", name="the name", key=KEY, authenticate_only=authenticate_only
    )
    sent = b"".join(packets_in(air))
    assert (b"the contents" in sent, b"the name" in sent) == (authenticate_only,) * 2
    for key, complaint in ((None, "need a key"), (KEY[::-1], "wrong key")):
        assert nc.receive_file(air, sps=2, key=key).data is None
        assert nc.receive_file(air, sps=2, key=key, inbox=tmp_path / "box").files == 0
        assert caplog.text.count(complaint) == 2
    assert nc.receive_file(air, sps=2, key=KEY).data == data
    for files in (1, 0):  # the second is a replay
        assert nc.receive_file(air, sps=2, key=KEY, inbox=tmp_path / "box").files == files
    assert contents(tmp_path / "box") == {"the name": data}


def test_a_receiver_with_a_key_takes_nothing_without_and_a_stream_with_it(tmp_path):
    (key := tmp_path / "key").write_bytes(KEY)
    for options, status in (([], 1), (["--key", key], 0)):
        noncoherent("send", "-", "--to", "a.sigmf", *options, input="a line\n", cwd=tmp_path)
        done = noncoherent("receive", "--from", "a.sigmf", "-o", "-", "--key", key, cwd=tmp_path)
        assert (done.returncode, done.stdout) == (status, "a line\n" * (not status))
        assert ("without a key" in done.stderr) == bool(status)


@pytest.mark.parametrize("make", [bytes, bytearray, memoryview, io.BytesIO])
def test_python_sends_and_receives_without_files(rng, tmp_path, make):
    data, air, out = rng.bytes(3000), tmp_path / "air.sigmf", io.BytesIO()
    assert (
        nc.send_file(make(data), air, mode="fast").sha256_sent == hashlib.sha256(data).hexdigest()
    )
    assert (nc.receive_file(air).data, nc.receive_file(air, out).output) == (data, None)
    assert (out.getvalue(), list(tmp_path.iterdir())) == (data, [air])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("send empty --to a.cf32", "no file to send"),
        ("send one two --name x --to a.cf32", "--name is for one file"),
        ("send one - --to a.cf32", "sent alone"),
        ("send - --name x --to a.cf32", "need a file"),
        ("send one two.cf32 --to two.cf32", "two.cf32"),
        ("send one --authenticate-only --to a.cf32", "needs --key"),
        ("send one --key one --to a.cf32", "is no key"),
        ("receive --from one", "either -o"),
        ("receive --from one -o out --inbox empty", "either -o"),
        ("receive --from one --inbox two", "is a file"),
        ("receive --from one --inbox=", "has no name"),
        ("receive --from one -o out --quota 1M", "needs an inbox"),
    ],
)
def test_bad_usage_is_refused(tmp_path, arguments, complaint):
    write(tmp_path, files := {"one": b"1", "two": b"2", "two.cf32": b"3"})
    (tmp_path / "empty").mkdir()
    done = noncoherent(*arguments.split(), cwd=tmp_path, input="")
    assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr
    assert contents(tmp_path) == files


def test_the_highest_number_of_a_name_is_its_latest_file(tmp_path):
    states = [b"on", b"off", b"off", *[b"on", b"off"] * 20]
    for run, state in enumerate(states):
        sort(tmp_path, named(state, b"s.txt", run=bytes([run]) * 8))
    names = ["s.txt", *(f"s.{n}.txt" for n in range(2, len(states)))]
    assert contents(tmp_path) == dict(zip(names, states[:2] + states[3:], strict=True))


def test_a_folder_that_cannot_be_written_to_gets_a_number(tmp_path, monkeypatch):
    (tmp_path / "sub").mkdir()
    # Root may write anywhere.
    access = os.access
    monkeypatch.setattr(os, "access", lambda name, *a, **k: name != "sub" and access(name, *a, **k))
    sort(tmp_path, named(b"1", b"sub/a"))
    assert contents(tmp_path) == {"sub.2/a": b"1"}


def test_a_run_that_fails_as_it_tells_of_a_file_has_stored_it_once(tmp_path):
    nc.send_file(b"data", air := tmp_path / "a.sigmf-meta", name="a")
    with pytest.raises(ZeroDivisionError):
        nc.receive_file(air, inbox=tmp_path / "in", on_file=lambda _: 1 / 0)
    assert nc.receive_file(air, inbox=tmp_path / "in").unfinished == 0
    assert contents(tmp_path / "in") == {"a": b"data"}


@pytest.mark.parametrize("option", ["--quota=0", "--max-size=1", "--key=key"])
def test_an_inbox_that_ignores_what_it_hears_has_failed(tmp_path, option):
    nc.send_file(b"data", tmp_path / "a.sigmf-meta", name="a")
    (tmp_path / "key").write_text("ab" * 32)
    done = noncoherent("receive", "--from", "a.sigmf-meta", "--inbox", "in", option, cwd=tmp_path)
    assert (done.returncode, "packets ignored" in done.stderr) == (1, True)


def test_a_text_file_object_is_refused(tmp_path):
    with pytest.raises(TypeError, match="binary mode"):
        nc.send_file(io.StringIO("text"), tmp_path / "a.cf32")
    with pytest.raises(TypeError, match="must be paths"):
        nc.send_file([b"a", b"b"], tmp_path / "a.cf32")
    with pytest.raises(TypeError):
        nc.receive_file(tmp_path / "a.cf32", io.StringIO())
