"""receive goes on from what earlier runs kept of the same file, and of no other."""

import resource
import shutil
import subprocess

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from support import COMMAND, ROOT, noncoherent, wait_until
from traffic import one_pass, record, samples_of

DATA, OTHER = (np.random.default_rng(seed).bytes(10 * 1024 - 7) for seed in (1, 2))
PACKETS, OTHER_PACKETS = one_pass(DATA, 100), one_pass(OTHER, 100)
SOURCE, REPAIR = PACKETS[:10], PACKETS[10:]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


@pytest.fixture
def receive(tmp_path, folder):
    return lambda packets, name="out": nc.receive_file(
        record(tmp_path / "a.cf32", packets), folder / name, sps=2
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def listen(folder):
    command = [COMMAND, "receive", "--from", "-", "--format", "cf32", "--sps", "2", "-o", "out"]
    return subprocess.Popen(
        command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0
    )


def feed(receiver, folder, packets, journal_size):
    receiver.stdin.write(samples_of(packets).tobytes())
    journal = folder / "out.resume"
    wait_until(lambda: journal.exists() and journal.stat().st_size == journal_size)


@pytest.mark.parametrize("name", ["out", "a.b [*].partial", "x" * 245])
@pytest.mark.parametrize(
    "runs",
    [
        [SOURCE[::2], SOURCE[1::2]],
        [REPAIR[:4], SOURCE[:3] + REPAIR[:1], SOURCE[2:7]],
        [SOURCE[7:], REPAIR[:5], REPAIR[4:]],
    ],
)
def test_runs_add_up(receive, folder, runs, name):
    results = [receive(packets, name) for packets in runs]
    assert [result.hashes_match for result in results] == [False] * (len(runs) - 1) + [True]
    assert results[1].packets_resumed == len(runs[0])
    assert contents(folder) == {name: DATA}


def test_after_sigkill(receive, folder):
    with listen(folder) as receiver:
        feed(receiver, folder, SOURCE[:4] + REPAIR[:2], 36 + 6 * 9 + 2 * 1024)
        receiver.kill()
    assert receive(SOURCE[6:]).packets_resumed == 6
    assert contents(folder) == {"out": DATA}


def test_what_a_running_receiver_holds_is_not_taken(receive, folder):
    with listen(folder) as receiver:
        feed(receiver, folder, SOURCE[:4], 36 + 4 * 9)
        result = receive(SOURCE[4:])
        receiver.kill()
    assert (result.packets_resumed, result.output) == (0, str(folder / "out.2.partial"))


def test_two_files_of_one_size_are_kept_apart(receive, folder):
    receive(SOURCE[:5])
    assert receive(OTHER_PACKETS[5:10]).packets_received == 5
    assert receive(OTHER_PACKETS[:5]).hashes_match
    assert (folder / "out").read_bytes() == OTHER
    assert receive(SOURCE[5:]).hashes_match
    assert contents(folder) == {"out": DATA}


@pytest.mark.parametrize(
    "strangers",
    [
        {"out.partial": DATA[:5000]},
        {"out.resume": b"my curriculum vitae"},
        {"out.partial": b"new", "out.resume": b"noncoherent resume\n\2" + SOURCE[0][1:17]},
    ],
    ids=["of release 1.0", "not ours", "of a later release"],
)
def test_other_files_are_left_alone(receive, folder, strangers):
    for name, content in strangers.items():
        (folder / name).write_bytes(content)
    assert receive(SOURCE[5:]).packets_resumed == 0
    assert receive(SOURCE[:5]).hashes_match
    assert contents(folder) == {**strangers, "out": DATA}


@pytest.mark.parametrize("replacement", [None, OTHER])
def test_a_partial_file_that_was_deleted_or_replaced(receive, folder, replacement):
    receive(SOURCE[:5])
    (folder / "out.partial").unlink()
    if replacement:
        (folder / "out.partial").write_bytes(replacement)
    assert receive(SOURCE).packets_resumed == 0
    assert contents(folder).get("out.partial") == replacement
    assert ("out.resume" in contents(folder)) == bool(replacement)


@pytest.mark.parametrize("name", ["out.partial", "out.resume"])
@pytest.mark.parametrize("harm", ["cut", "flip"])
@pytest.mark.parametrize("place", [-1, -1030, -1040, -2070, -2080])
def test_a_torn_or_damaged_state_costs_only_packets(receive, folder, name, harm, place):
    receive(SOURCE[:4] + REPAIR[:2])
    kept = bytearray((folder / name).read_bytes())
    kept[place] ^= 0x40
    (folder / name).write_bytes(kept[:place] if harm == "cut" else kept)
    assert 0 < receive(REPAIR[2:3]).packets_resumed < 6
    assert receive(SOURCE[4:] + REPAIR[3:]).hashes_match
    assert contents(folder) == {"out": DATA}


def test_data_with_the_wrong_hash_does_not_spoil_the_next_run(receive, folder):
    assert receive([*SOURCE[:9], SOURCE[9][:-1] + b"?"]).sha256_received
    assert receive(SOURCE).hashes_match


def test_a_stored_state_of_version_1(receive, folder):
    for name in ("state_v1.partial", "state_v1.resume"):
        shutil.copy(ROOT / "tests/data" / name, folder)
    data = b"state, version 1\n" * 150
    assert receive(one_pass(data)[2:], "state_v1").packets_resumed == 2
    assert contents(folder) == {"state_v1": data}


def test_a_full_disk_leaves_no_empty_files(tmp_path, folder):
    done = noncoherent(
        *(
            "receive",
            "--from",
            record(tmp_path / "a.cf32", SOURCE),
            "--sps",
            2,
            "-o",
            folder / "out",
        ),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)),
    )
    assert (done.returncode, "out.resume" in done.stderr, contents(folder)) == (2, True, {})
