"""Wrong packets, strays and dead senders do not keep a receiver from the right file."""

import os

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._protocol.files import Identity
from gnuradio.noncoherent._protocol.formats import Format

from traffic import end_of, one_pass, piece, samples_of

DATA = np.random.default_rng(1).bytes(10 * 1024 - 7)
PACKETS = one_pass(DATA, 300)
SOURCE, REPAIR = PACKETS[:10], PACKETS[10:]
GIGABYTE = Identity(b"stranger", 10**9).header(Format.FILE, 5) + bytes(1024)
# At this rate a burst lasts half a second.
RATE = 10e3


def spoilt(packet):
    return packet[:40] + bytes([packet[40] ^ 1]) + packet[41:]


@pytest.fixture
def receive(tmp_path):
    """Its arguments are lists of packets, and seconds of silence."""

    def run(*parts, to=tmp_path / "out"):
        samples = [samples_of(p) if isinstance(p, list) else np.zeros(int(p * RATE)) for p in parts]
        np.concatenate(samples).astype(np.complex64).tofile(tmp_path / "a.cf32")
        return nc.receive_file(tmp_path / "a.cf32", to, rate=RATE)

    return run


def left_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("out*")}


@pytest.mark.parametrize(
    "packets",
    [
        [spoilt(SOURCE[3]), *SOURCE],
        [*SOURCE[:3], spoilt(SOURCE[3]), *SOURCE[4:], *SOURCE],
        [*SOURCE[1:], spoilt(REPAIR[0]), *REPAIR[1:]],
        [spoilt(SOURCE[0]), *SOURCE[1:], SOURCE[0], spoilt(SOURCE[1]), *SOURCE[2:], *SOURCE],
    ],
    ids=["a repeat differs", "a later pass", "a repair packet", "two passes"],
)
def test_a_wrong_packet_with_a_right_crc_is_named_and_outlived(receive, tmp_path, caplog, packets):
    assert receive(packets).hashes_match
    assert left_in(tmp_path) == {"out": DATA}
    assert "hash is wrong" in caplog.text


def test_a_sender_that_always_sends_the_wrong_file_ends_the_reception(receive, caplog):
    result = receive([spoilt(SOURCE[0]), *SOURCE[1:]] * 5)
    assert (result.hashes_match, result.sha256_received is not None) == (False, True)
    assert "come twice" in caplog.text


def test_a_partial_file_that_has_grown_is_cut_back(receive, tmp_path, caplog):
    receive(SOURCE[:9])
    with (tmp_path / "out.partial").open("ab") as partial:
        partial.write(bytes(5000))
    assert receive(SOURCE[9:]).hashes_match
    assert (left_in(tmp_path), "too long" in caplog.text) == ({"out": DATA}, True)


@pytest.mark.parametrize("packets", [[GIGABYTE, *SOURCE], [*SOURCE[:4], GIGABYTE, *SOURCE[4:]]])
def test_a_stray_packet_does_not_block_the_file(receive, tmp_path, packets):
    assert receive(packets).hashes_match
    assert left_in(tmp_path) == {"out": DATA}


def test_a_stray_packet_does_not_block_a_stream(receive, tmp_path):
    assert receive([GIGABYTE, piece(0, b"text"), end_of(b"text")]).hashes_match
    assert left_in(tmp_path) == {"out": b"text"}


@pytest.mark.parametrize("pauses", [(11, 0), (0, 11), (0, 0)], ids=["before", "after", "none"])
def test_a_stream_whose_sender_has_died_gives_way_to_a_file(receive, tmp_path, pauses):
    assert receive([piece(0, b"last words")], pauses[0], SOURCE, pauses[1]).hashes_match
    assert left_in(tmp_path) == {"out": DATA, "out.partial": b"last words"}


def test_a_stream_that_lives_is_kept_against_a_file(receive, tmp_path):
    mixed = [packet for each in SOURCE * 3 for packet in (each, piece(2))]
    assert receive([piece(0, b"ab"), *mixed, end_of(b"ab")]).hashes_match
    assert left_in(tmp_path) == {"out": b"ab"}


def test_a_file_that_is_well_under_way_is_kept_against_another(receive, tmp_path):
    assert receive(SOURCE[:5], 20, one_pass(bytes(30_000)), SOURCE[5:]).hashes_match
    assert left_in(tmp_path) == {"out": DATA}


def test_a_reader_never_gets_a_file_behind_a_part_of_a_stream(receive, capfdbinary, caplog):
    assert not receive([piece(0, b"ab")], 11, SOURCE, to="-").hashes_match
    assert (capfdbinary.readouterr().out, "run this again" in caplog.text) == (b"ab", True)


@pytest.mark.parametrize(("place", "sending"), [(-1, {}), (0, {"repair": 50}), (0, {"repeat": 2})])
def test_a_file_that_changes_with_its_time_kept_is_not_called_sent(
    make_file, tmp_path, place, sending
):
    sent = make_file(200 * 1024)
    times = sent.stat()

    def change(count, _total):
        if count == 1:
            data = bytearray(sent.read_bytes())
            data[place] ^= 1
            sent.write_bytes(data)
            os.utime(sent, ns=(times.st_atime_ns, times.st_mtime_ns))

    with pytest.raises(ValueError, match="has changed"):
        nc.send_file(sent, tmp_path / "a.cf32", progress=change, **sending)


def stray(name, number=5):
    return Identity(name * 8, 10**9).header(Format.FILE, number) + bytes(1024)


@pytest.mark.parametrize(
    "packets",
    [
        [stray(b"a"), *SOURCE[:4], stray(b"a"), *SOURCE[4:]],
        [stray(b"a"), *SOURCE[:4], *map(stray, [b"b", b"c", b"d", b"e"]), *SOURCE[4:]],
        [piece(0, b"last words"), *SOURCE, stray(b"a")],
    ],
    ids=["a repeat", "several senders", "behind the file"],
)
def test_more_strays_do_not_cost_what_has_come_of_the_file(receive, tmp_path, packets):
    assert receive(packets).hashes_match
    assert left_in(tmp_path)["out"] == DATA


@pytest.mark.parametrize("size", [500, 2000])
@pytest.mark.parametrize(
    "first", [[stray(b"a", n) for n in range(3)], [piece(0, b"ab")]], ids=["file", "stream"]
)
def test_a_whole_short_file_is_taken_when_the_first_sender_is_gone(receive, tmp_path, first, size):
    assert receive(first, 11, one_pass(DATA[:size])).hashes_match
    assert left_in(tmp_path)["out"] == DATA[:size]
