"""Reading recordings that other programs wrote."""

import gzip
import io
import json
import logging
import struct
import zipfile

import numpy as np
import pytest
import sigmf
import soundfile
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.recordings import open_samples
from hypothesis import given
from hypothesis import strategies as st

from support import payloads

BURST = 0.3 * nc.Link().transmit(b"the same bytes")
PARTS = BURST.view(np.float32)
DATATYPES = [
    "ci8",
    "cu8",
    *(
        f"c{kind}_{order}"
        for kind in ("f32", "f64", "i16", "i32", "u16", "u32")
        for order in ("le", "be")
    ),
]


def stored(datatype, parts=PARTS):
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    if kind != "f":
        parts = np.round((parts.astype(float) + (kind == "u")) * 2.0 ** (bits - 1))
    return parts.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}").tobytes()


def read(path, *arguments):
    with open_samples(str(path), *arguments) as source:
        return source, np.hstack([np.zeros((source.channels, 0)), *source.chunks])


def assert_holds_the_burst(path, *arguments):
    source, samples = read(path, *arguments)
    np.testing.assert_allclose(samples, [BURST], atol=0.012)
    assert payloads(nc.Link().receive(samples)) == [b"the same bytes"]
    return source


def write_pair(folder, datatype="cf32_le", data=None, captures=None, **fields):
    fields = {
        f"core:{key}": value
        for key, value in {
            "datatype": datatype,
            "sample_rate": 1e6,
            "version": "1.0.0",
            **fields,
        }.items()
    }
    tree = {"global": fields, "captures": captures or [{"core:sample_start": 0}], "annotations": []}
    (folder / "a.b.sigmf-meta").write_text(json.dumps(tree))
    (folder / "a.b.sigmf-data").write_bytes(stored(datatype) if data is None else data)
    return folder / "a.b.sigmf-meta"


def wav_bytes(subtype="PCM_16", container="WAV"):
    file = io.BytesIO()
    soundfile.write(file, PARTS.reshape(-1, 2), 48000, subtype, format=container)
    return file.getvalue()


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_sigmf_datatype(tmp_path, datatype, caplog):
    assert assert_holds_the_burst(write_pair(tmp_path, datatype)).rate == 1e6
    assert not caplog.records


@pytest.mark.parametrize("name", ["a.b.sigmf-meta", "a.b.sigmf-data", "a.b"])
def test_a_pair_by_any_of_its_names(tmp_path, name):
    write_pair(tmp_path)
    assert_holds_the_burst(tmp_path / name)


def test_archives(tmp_path):
    sigmf.fromfile(write_pair(tmp_path, "ci16_le")).archive(tmp_path / "c.sigmf")
    (tmp_path / "c.sigmf.gz").write_bytes(gzip.compress((tmp_path / "c.sigmf").read_bytes()))
    with zipfile.ZipFile(tmp_path / "c.sigmf.zip", "w") as zipped:
        for member in tmp_path.glob("a.b.*"):
            zipped.write(member, f"c/{member.name}")
    for name in ("c.sigmf", "c.sigmf.gz", "c.sigmf.zip"):
        assert_holds_the_burst(tmp_path / name)


def test_several_channels(tmp_path):
    channels = np.array([BURST, -BURST, 1j * BURST], np.complex64)
    data = stored("ci16_be", np.ascontiguousarray(channels.T).view(np.float32))
    np.testing.assert_allclose(
        read(write_pair(tmp_path, "ci16_be", data, num_channels=3))[1], channels, atol=1e-4
    )


def test_a_foreign_dataset_with_headers_and_a_trailer(tmp_path):
    data = stored("cf32_le")
    (tmp_path / "foreign.dat").write_bytes(b"head" + data[:800] + b"again" + data[800:] + b"end")
    captures = [
        {"core:sample_start": 0, "core:header_bytes": 4},
        {"core:sample_start": 100, "core:header_bytes": 5},
    ]
    assert_holds_the_burst(
        write_pair(
            tmp_path, data=b"", captures=captures, dataset="../foreign.dat", trailing_bytes=3
        )
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_metadata_with_a_byte_order_mark(tmp_path, encoding, caplog):
    meta = write_pair(tmp_path)
    meta.write_text(meta.read_text(), encoding)
    assert_holds_the_burst(meta)
    assert "byte-order mark" in caplog.text


@pytest.mark.parametrize(
    ("name", "datatype"),
    [
        ("a.cf32", "cf32_le"),
        ("a.CFILE", "cf32_le"),
        ("a.fc32", "cf32_le"),
        ("a.Cs16", "ci16_le"),
        ("a.sc16", "ci16_le"),
        ("a.cs8", "ci8"),
        ("a.CU8", "cu8"),
    ],
)
def test_raw_files_by_extension_or_by_format(tmp_path, name, datatype):
    for path, arguments in ((tmp_path / name, []), (tmp_path / "a.bin", [name[2:]])):
        path.write_bytes(stored(datatype))
        assert assert_holds_the_burst(path, *arguments).rate is None


def test_a_gqrx_name_gives_rate_and_frequency(tmp_path):
    path = tmp_path / "gqrx_20240131_235959_433920000_1800000_fc.raw"
    path.write_bytes(stored("cf32_le"))
    source = assert_holds_the_burst(path)
    assert (source.rate, source.frequency) == (1.8e6, 433.92e6)


def test_a_file_cut_in_mid_sample(tmp_path, caplog):
    (tmp_path / "a.cf32").write_bytes(stored("cf32_le") + b"123")
    assert_holds_the_burst(tmp_path / "a.cf32")
    assert "last 3 bytes" in caplog.text


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_wav_files(tmp_path, subtype, container, caplog):
    (tmp_path / "a.WAV").write_bytes(wav_bytes(subtype, container))
    assert assert_holds_the_burst(tmp_path / "a.WAV").rate == 48000
    assert not caplog.records


def test_wav_with_extra_chunks_and_many_data_chunks(tmp_path, caplog):
    data = stored("ci16_le")
    centre = struct.pack("<H30xI", 2024, 915_000_000)
    pieces = [
        chunk(b"kiwi", bytes(10)) + chunk(b"data", data[n : n + 512])
        for n in range(0, len(data), 512)
    ]
    extras = chunk(b"odd ", b"123") + chunk(b"auxi", centre)
    (tmp_path / "a.wav").write_bytes(
        wav_bytes()[:36] + extras + b"".join(pieces) + chunk(b"LIST", b"INFO!")
    )
    assert assert_holds_the_burst(tmp_path / "a.wav").frequency == 915e6
    assert not caplog.records


@pytest.mark.parametrize(
    ("size", "warning"), [(0, "longer"), (101, "longer"), (10**6, "shorter"), (2**32 - 1, "")]
)
def test_a_wav_header_with_the_wrong_size(tmp_path, size, warning, caplog):
    (tmp_path / "a.wav").write_bytes(wav_bytes()[:40] + struct.pack("<I", size) + wav_bytes()[44:])
    assert_holds_the_burst(tmp_path / "a.wav")
    assert warning in caplog.text


@given(place=st.integers(0, 60), junk=st.binary(max_size=6), length=st.integers(0, 3000))
def test_a_damaged_wav_is_read_or_refused(tmp_path, place, junk, length):
    logging.disable()
    whole = wav_bytes()
    (tmp_path / "a.wav").write_bytes((whole[:place] + junk + whole[place + len(junk) :])[:length])
    try:
        outcome = read(tmp_path / "a.wav")[1].size <= length
    except ValueError as error:
        outcome = "a.wav" in str(error)
    finally:
        logging.disable(logging.NOTSET)
    assert outcome


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sample_rate": "fast"}, "core:sample_rate must be a number"),
        ({"sample_rate": -1}, "not -1"),
        ({"num_channels": 0}, "from 1 to 64"),
        ({"num_channels": 1.5}, "whole number"),
        ({"datatype": "cf16_le", "data": b""}, "unknown sample format 'cf16_le'"),
        ({"datatype": None, "data": b""}, "no core:datatype"),
    ],
)
def test_bad_metadata_is_named(tmp_path, fields, message):
    with pytest.raises(ValueError, match=message):
        read(write_pair(tmp_path, **fields))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.sigmf-meta", b"{", "not valid JSON"),
        ("a.sigmf-meta", b"[]", '"global"'),
        ("a.sigmf-data", b"", "a.sigmf-meta is missing"),
        ("a.sigmf", b"junk", "not a whole SigMF archive"),
        ("a.wav", b"junk", "does not start as a WAV"),
        ("a.dat", b"junk", "give --format"),
    ],
)
def test_unreadable_files_are_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / name)


def test_public_recordings(recordings, caplog):
    folder = recordings / "formats"
    source, samples = read(folder / "bpsk_01.sigmf-meta")
    assert (source.rate, source.frequency) == (1024000, 2.45e9)
    assert np.array_equal(samples[0], np.fromfile(folder / "bpsk_01.sigmf-data", "<c8"))

    source, samples = read(folder / "sample.sigmf-data")
    assert (source.rate, source.is_complex, samples.size) == (None, False, 16)

    source, samples = read(next(folder.glob("*_iq.wav")))
    assert (source.rate, samples.size) == (12001, 680 * 512)
    assert not caplog.records

    with pytest.raises(ValueError, match=r"data file .* is missing"):
        read(next(folder.glob("763450KHz*")))
