"""Repair packets: their format, and files through loss."""

import hashlib
import io
import itertools
import json
import sys
from contextlib import closing

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import _native
from gnuradio.noncoherent._jobs.outputs import Output
from gnuradio.noncoherent._protocol.files import Identity, Outgoing
from gnuradio.noncoherent._protocol.reception import Reception
from gnuradio.noncoherent._protocol.repair import Blocks, Passes
from hypothesis import given
from hypothesis import strategies as st

from file_repair import excess_of_a_late_receiver
from reference.repair import repair_packet, times
from support import ROOT, noncoherent, payloads, peak_memory
from traffic import heard, one_pass, record

TIMES = np.array([[times(a, b) for b in range(256)] for a in range(256)], np.uint8)


def gather(packets, output):
    with closing(Reception(Output(output))) as reception:
        for packet in packets:
            reception.add(heard(packet))
        return reception.settle()


@given(st.integers(1, 15), st.integers(0, 9), st.integers(0, 200), st.integers(0, 99))
def test_products_are_those_of_the_field(rows, terms, columns, seed):
    rng = np.random.default_rng(seed)
    left, right = (rng.integers(256, size=s, dtype="u1") for s in [(rows, terms), (terms, columns)])
    expected = np.bitwise_xor.reduce(TIMES[left[:, :, None], right[None]], axis=1)
    assert np.array_equal(_native.gf256_product(left, right), expected)


@given(st.integers(1, 80), st.integers(0, 99))
def test_a_system_is_solved_if_and_only_if_it_has_full_rank(unknowns, seed):
    """Sparse triangles have full rank, and their shuffled rows make it search for pivots."""
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.integers(3, size=(unknowns + 2, unknowns), dtype="u1"))
    np.fill_diagonal(weights, rng.integers(1, 256, unknowns))
    data = rng.integers(256, size=(unknowns, 70), dtype="u1")
    system = rng.permutation(np.hstack([weights, _native.gf256_product(weights, data)]))
    lacking = system.copy()
    lacking[:, unknowns - 1] = TIMES[7, lacking[:, 0]] if unknowns > 1 else 0
    assert _native.gf256_solve(system, unknowns)
    assert np.array_equal(system[:unknowns, unknowns:], data)
    assert not _native.gf256_solve(lacking, unknowns)


@pytest.mark.parametrize("size", [0, 1, 1024, 2500, 4097 * 1024 + 5])
def test_repair_packets_are_as_specified(rng, size):
    data = rng.bytes(size)
    repairs = [packet for packet in one_pass(data, 0.1) if packet[0] == 2]
    columns = 1024 if size < 10**4 else 8
    assert repairs
    for packet in repairs:
        assert len(packet) == 21 + min(size, 1024)
        number = int.from_bytes(packet[17:21], "big")
        assert packet[: 21 + columns] == repair_packet(data, number, columns)


def test_a_stored_recording_of_repair_packets_alone(tmp_path):
    result = nc.receive_file(ROOT / "tests/data/repair_v1.cs8", tmp_path / "out", sps=2)
    assert (tmp_path / "out").read_bytes() == b"repair packets, version 1\n" * 50
    assert result.packets_rebuilt == result.packets == 2


@given(st.integers(1, 50_000))
def test_blocks_share_out_the_packets_evenly(packets):
    blocks = Blocks(Identity(bytes(8), 1024 * packets))
    assert [block.start for block in blocks] == [0, *(block.stop for block in blocks)][:-1]
    assert (blocks[len(blocks) - 1].stop, np.ptp([len(b) for b in blocks]) <= 1) == (packets, True)
    for index, block in enumerate(blocks):
        assert blocks.of_packet(block[0]) == blocks.of_packet(block[-1]) == index


@given(size=st.integers(0, 12_000), seed=st.integers(0, 99))
def test_any_packets_will_do_in_any_order(tmp_path_factory, size, seed):
    rng, out = np.random.default_rng(seed), tmp_path_factory.mktemp("any") / "out"
    data = rng.bytes(size)
    packets = one_pass(data, 300)
    chosen = rng.permutation(len(packets))[: len(packets) // 4 + 2]
    assert gather([packets[n] for n in np.repeat(chosen, 2)], out)["hashes_match"]
    assert (out.read_bytes(), list(out.parent.iterdir())) == (data, [out])


def test_a_repair_packet_that_says_nothing_new_is_made_up_for(tmp_path):
    number = next(n for n in itertools.count() if repair_packet(b"\1", n)[-1] == 0)
    useless, useful = repair_packet(b"abc", number), repair_packet(b"abc", number + 1)
    result = gather([useless], tmp_path / "out")
    assert (result["packets_received"], result["packets_needed"]) == (0, 1)
    assert gather([useless, useful], tmp_path / "out")["hashes_match"]


@pytest.mark.parametrize(
    ("size", "is_lost"),
    [
        pytest.param(2 * 10**6, lambda n, all: n < 0.15 * all, id="an outage at the start"),
        pytest.param(2 * 10**6, lambda n, all: 0.7 < n / all < 0.85, id="an outage at the end"),
        pytest.param(9 * 10**6, lambda n, all: 0.2 < n / all < 0.39, id="a block's worth"),
        pytest.param(12 * 10**6, lambda n, all: n % 6 == 0, id="in step with six blocks"),
    ],
)
def test_one_pass_with_a_quarter_more_survives(rng, tmp_path, size, is_lost):
    data = rng.bytes(size)
    packets = one_pass(data, 25)
    gather((p for n, p in enumerate(packets) if not is_lost(n, len(packets))), tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == data


@pytest.mark.slow
def test_a_hundred_million_bytes_through_random_loss_in_flat_memory(make_file, tmp_path):
    script = f"""
import itertools, pathlib, random, sys
sys.path[:0] = {sys.path!r}
from test_repair import Outgoing, Passes, gather
with open(sys.argv[1], "rb") as file:
    passes, chance = Passes(Outgoing(file), 25), random.Random(1).random
    packets = (p for p in itertools.islice(passes, passes.packets_a_pass) if chance() > 0.1)
    result = gather(packets, pathlib.Path(sys.argv[2]))
    assert result["packets_rebuilt"] > 0.08 * result["packets"]
"""
    peaks, out = [], tmp_path / "out"
    for sent in map(make_file, (10**7, 10**8)):
        peaks.append(peak_memory([sys.executable, "-c", script, sent, out]))
        assert (
            hashlib.sha256(out.read_bytes()).digest() == hashlib.sha256(sent.read_bytes()).digest()
        )
    assert peaks[1] - peaks[0] < 4e6


def test_a_late_receiver_that_loses_half_needs_few_more_packets(rng):
    data = rng.bytes(2 * 10**6)
    assert all(0 <= excess_of_a_late_receiver(data, seed) <= 0.002 for seed in range(2))


@pytest.mark.slow
def test_a_late_receiver_of_five_blocks_waits_for_the_unluckiest_and_no_longer(rng):
    data = rng.bytes(10**7)
    excess = [excess_of_a_late_receiver(data, seed) for seed in range(8)]
    # The largest of five normal draws averages 1.163 deviations.
    theory = 1.163 * np.sqrt(0.5 / (len(data) / 1024 / 5))
    assert np.mean(excess) == pytest.approx(theory, rel=0.3)
    assert 0 <= min(excess) <= max(excess) <= 0.1


def test_no_packet_is_sent_twice(rng):
    packets = list(itertools.islice(Passes(Outgoing(io.BytesIO(rng.bytes(5000))), 10), 600))
    assert len(set(packets)) == 600


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "formats"),
    [
        ([], [1] * 20),
        (["--repeat", 2], [1] * 40),
        (["--repair", "5%"], [1] * 20 + [2]),
        (["--mode", "fast"], [1] * 20 + [2] * 2),
        (["--mode", "fast", "--repeat", 2], [1] * 20 + [2] * 24),
        (["--mode", "fast", "--repair", 0, "--repeat", 2], [1] * 40),
    ],
)
def test_what_send_sends(make_file, tmp_path, options, formats):
    done = noncoherent("send", make_file(20_000), "--to", tmp_path / "a.cf32", "--json", *options)
    sent = payloads(nc.Link().receive(np.fromfile(tmp_path / "a.cf32", np.complex64)))
    assert [packet[0] for packet in sent] == formats
    assert json.loads(done.stdout)["repair_packets_sent"] == formats.count(2)


def test_the_report_says_what_was_rebuilt_or_is_still_needed(rng, tmp_path):
    packets = one_pass(rng.bytes(20 * 1024), 25)
    for lost, status, said in ((8, 1, "needed   3 more"), (4, 0, "4 of the 20 were rebuilt")):
        record(tmp_path / "a.cf32", packets[lost:])
        done = noncoherent("receive", "--from", "a.cf32", "--sps", 2, "-o", lost, cwd=tmp_path)
        assert (done.returncode, said in done.stdout) == (status, True)


def test_a_loopback_that_loses_packets_is_saved_by_repair(make_file, tmp_path):
    command = ["loopback", make_file(40 * 1024), "-o", tmp_path / "out", "--ebn0", 3.6, "--json"]
    assert noncoherent(*command).returncode == 1
    result = json.loads(noncoherent(*command, "--repair", 150).stdout)
    assert (result["hashes_match"], result["packets_sent"]) == (True, 100)
    assert result["packets_rebuilt"] > 0
