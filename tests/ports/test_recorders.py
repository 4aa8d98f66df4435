"""The files and names of other recording programs, and the advice for those that we cannot read."""

import gzip
import io
import logging
import re
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pmt
import pytest
import scipy.io
import soundfile
from gnuradio import blocks, gr
from gnuradio import noncoherent as nc
from hypothesis import given
from hypothesis import strategies as st

from support import COMMAND, noncoherent, payloads

BURST = np.pad(0.3 * nc.Link().transmit(b"the same bytes"), 5000)
PAIRS = BURST.view("f4").reshape(-1, 2)


def read(path, **options):
    with nc.open_recording(path, **options) as recording:
        return recording.rate, recording.frequency, recording.read()


def assert_holds_the_burst(path, rate, frequency=None, tolerance=0.012, **options):
    *told, samples = read(path, **options)
    assert told == [rate, frequency]
    np.testing.assert_allclose(samples, BURST, atol=tolerance)


def sound(container, subtype=None, frames=PAIRS, rate=48000, endian=None):
    file = io.BytesIO()
    soundfile.write(file, frames, rate, subtype, endian, format=container)
    return file.getvalue()


def sdriq(bits=16, parts=PAIRS):
    header = struct.pack("<IQQII", 48000, 10_368_000_000, 1700000000, bits, 0)
    samples = np.round(parts * 2.0 ** (bits - 1)).astype("<i2" if bits == 16 else "<i4")
    return header + struct.pack("<I", zlib.crc32(header)) + samples.tobytes()


def record_with_meta(path, is_detached=False, tags=(), shorts=False, samples=BURST):
    tags = [
        gr.tag_utils.python_to_tag((at, pmt.intern(key), pmt.to_pmt(value)))
        for at, key, value in tags
    ]
    if shorts:
        source = blocks.vector_source_s(np.round(PAIRS.ravel() * 2**15).astype(int), False, 2)
    else:
        source = blocks.vector_source_c(samples, False, 1, tags)
    size, kind = (4, blocks.GR_FILE_SHORT) if shorts else (8, blocks.GR_FILE_FLOAT)
    sink = blocks.file_meta_sink(
        size, str(path), 48000, 1, kind, not shorts, 3000, pmt.make_dict(), is_detached
    )
    graph = gr.top_block()
    graph.connect(source, sink)
    graph.run()
    sink.close()
    return path


@pytest.mark.parametrize("name", ["a.flac", "named wrongly.cf32"])
@pytest.mark.parametrize("subtype", ["PCM_S8", "PCM_16", "PCM_24"])
def test_flac(tmp_path, subtype, name):
    (tmp_path / name).write_bytes(sound("FLAC", subtype))
    assert_holds_the_burst(tmp_path / name, 48000)


@pytest.mark.parametrize("subtype", ["VORBIS", "OPUS"])
def test_ogg_audio(tmp_path, subtype):
    tone = 0.5 * np.sin(0.2 * np.arange(30000))
    (tmp_path / "pass.ogg").write_bytes(sound("OGG", subtype, tone))
    rate, _, samples = read(tmp_path / "pass.ogg")
    assert (rate, len(samples), samples.imag.any()) == (48000, len(tone), False)
    assert np.std(samples - tone) < 0.03


@pytest.mark.parametrize("container", ["FLAC", "OGG"])
def test_compressed_audio_that_was_cut_short_is_read_that_far(tmp_path, rng, container):
    whole = sound(container, frames=rng.uniform(-0.5, 0.5, 200_000))
    (tmp_path / "a").write_bytes(whole[: len(whole) // 2])
    assert 70_000 < len(read(tmp_path / "a")[2]) < 110_000


@pytest.mark.parametrize("bits", [16, 24])
def test_sdrangel(tmp_path, bits):
    (tmp_path / "a.sdriq").write_bytes(sdriq(bits))
    assert_holds_the_burst(tmp_path / "a.sdriq", 48000, 10_368e6, 2.0 ** (1 - bits))


@pytest.mark.parametrize(
    ("extension", "samples"),
    [
        ("f32", PAIRS),
        ("s16", (PAIRS * 32767).astype("<i2")),
        ("s8", np.round(PAIRS * 127).astype("i1")),
        ("u8", np.round(PAIRS * 127 + 127.5).astype("u1")),
    ],
)
def test_satdump(tmp_path, extension, samples):
    path = tmp_path / f"2024-01-31_10-00-00_2400000SPS_137100000Hz.{extension}"
    samples.tofile(path)
    assert_holds_the_burst(path, 2.4e6, 137.1e6, 0.02)


@pytest.mark.parametrize("name", ["a.dat", "a.cfile"])
@pytest.mark.parametrize("is_detached", [False, True])
def test_the_file_meta_sink(tmp_path, is_detached, name, caplog):
    tags = [(0, "rx_freq", 915e6), (4321, "burst", np.arange(99.0))]
    record_with_meta(tmp_path / name, is_detached, tags)
    for given_name in [name, *[f"{name}.hdr"] * is_detached]:
        assert_holds_the_burst(tmp_path / given_name, 48000, 915e6, 0)
    assert not caplog.records


def test_the_file_meta_sink_with_pairs_of_shorts(tmp_path):
    assert_holds_the_burst(record_with_meta(tmp_path / "a", shorts=True), 48000, tolerance=1e-4)


@pytest.mark.parametrize("is_detached", [False, True])
def test_a_retuned_recording_is_read_whole_with_a_warning(tmp_path, is_detached, caplog):
    tags = [(0, "rx_freq", 915e6), (4000, "rx_freq", 916e6)]
    assert_holds_the_burst(record_with_meta(tmp_path / "a", is_detached, tags), 48000, 915e6, 0)
    assert "changes its rate or centre" in caplog.text


@pytest.fixture(scope="module")
def headed_files(tmp_path_factory):
    meta = record_with_meta(tmp_path_factory.mktemp("meta") / "a").read_bytes()
    return [meta, sdriq(), sound("FLAC"), sound("OGG")]


@given(
    kind=st.integers(0, 3),
    place=st.integers(0, 200),
    junk=st.binary(max_size=8),
    length=st.integers(0, 40_000),
)
def test_a_damaged_file_is_read_or_refused_by_name(
    tmp_path, headed_files, kind, place, junk, length
):
    whole = headed_files[kind]
    (tmp_path / "torn").write_bytes((whole[:place] + junk + whole[place + len(junk) :])[:length])
    logging.disable()
    try:
        outcome = read(tmp_path / "torn")[2].dtype == np.complex64
    except ValueError as error:
        outcome = "torn" in str(error)
    finally:
        logging.disable(logging.NOTSET)
    assert outcome


@pytest.mark.parametrize(
    ("name", "rate", "frequency"),
    [
        ("g001_433.92M_250k.cu8", 250e3, 433.92e6),
        ("g017_868.3M_1024k.cs8", 1024e3, 868.3e6),
        ("weather_915MHz_2Msps.cs16", 2e6, 915e6),
        ("SDRSharp_20240131_100000Z_433920000Hz_IQ.cs16", None, 433.92e6),
        ("SDRSharp_20140131_100000Z_144800kHz_IQ.cs16", None, 144.8e6),
        ("10-00-00_433920000Hz.cs16", None, 433.92e6),
        ("HDSDR_20240131_100000Z_7100kHz_RF.cs16", None, 7.1e6),
        ("SDRuno_20240131_100000Z_7100kHz.cs16", None, 7.1e6),
        ("baseband_433920000Hz_10-00-00_31-01-2024.cs16", None, 433.92e6),
        ("HDSDR_20240131_100000Z_7100kHz_AF.cs16", None, None),
        ("audio_433920000Hz_10-00-00_31-01-2024.cs16", None, None),
        ("take_2_of_10k_packets.cs16", None, None),
        ("tone_at_5kHz.cs16", None, None),
    ],
)
def test_what_a_name_gives_is_told_and_can_be_overridden(tmp_path, name, rate, frequency, caplog):
    (tmp_path / name).write_bytes(bytes(8))
    with caplog.at_level(logging.INFO, "gnuradio.noncoherent"):
        assert read(tmp_path / name, rate=1e3, frequency=0)[:2] == (1e3, 0)
        assert not caplog.records
        assert read(tmp_path / name)[:2] == (rate, frequency)
    told = [word in caplog.text for word in ("the sample rate", "the centre")]
    assert told == [bool(rate), bool(frequency)]


@pytest.mark.parametrize("is_behind", [False, True])
@pytest.mark.parametrize(
    "auxi",
    [
        struct.pack("<H30xII", 2024, 145_800_000, 66_666_666),
        '<Definition SampleRate="48000" RadioCenterFreq="145800000"/>'.encode("utf-16-le"),
    ],
    ids=["binary", "XML"],
)
def test_an_auxi_chunk_goes_before_the_name(tmp_path, auxi, is_behind):
    wav, chunk = sound("WAV"), b"auxi" + struct.pack("<I", len(auxi)) + auxi
    path = tmp_path / "SDRSharp_20240131_100000Z_433920000Hz_IQ.wav"
    path.write_bytes(wav + chunk if is_behind else wav[:36] + chunk + wav[36:])
    assert_holds_the_burst(path, 48000, 145.8e6)


def test_audio_has_no_centre_whatever_its_auxi_chunk_says(tmp_path):
    auxi = b"auxi" + struct.pack("<IH30xII", 40, 2024, 145_800_000, 48000)
    (tmp_path / "a.wav").write_bytes(sound("WAV", frames=BURST.real) + auxi)
    assert read(tmp_path / "a.wav")[:2] == (48000, None)


@pytest.fixture
def sent(make_file, tmp_path):
    """A file, and its bursts at 48 kS/s as pairs of I and Q."""
    file = make_file(300)
    nc.send_file(file, tmp_path / "sent.cf32")
    return file.read_bytes(), np.fromfile(tmp_path / "sent.cf32", "f4").reshape(-1, 2) / 2


@pytest.mark.parametrize("kind", ["flac", "sdriq", "meta"])
def test_a_pipe_is_known_by_its_header(tmp_path, sent, kind):
    content, pairs = sent
    meta = record_with_meta(tmp_path / "meta", samples=pairs.view("c8").ravel()).read_bytes()
    piped = {"flac": sound("FLAC", frames=pairs), "sdriq": sdriq(24, pairs), "meta": meta}[kind]
    output = ["-o", tmp_path / "out"]
    noncoherent("receive", "--from", "-", *output, input=piped.decode("latin1"), encoding="latin1")
    assert (tmp_path / "out").read_bytes() == content


@pytest.mark.parametrize("place", [{"freq": 433.932e6}, {"tune": 12e3, "freq": 1e9}])
def test_a_names_centre_places_the_signal_unless_tune_does(tmp_path, sent, place):
    content, pairs = sent
    samples = pairs.view("c8").ravel() * np.exp(0.5j * np.pi * np.arange(len(pairs)))
    path = tmp_path / "SDRSharp_20240131_100000Z_433920000Hz_IQ.wav"
    path.write_bytes(sound("WAV", frames=samples.view("f8").reshape(-1, 2)))
    nc.receive_file(path, tmp_path / "out", **place)
    assert (tmp_path / "out").read_bytes() == content


@pytest.mark.parametrize("name", ["a.dat", "a.wav", "a.ogg", "a.flac", "a.sdriq"])
def test_the_format_that_an_error_advises_is_taken(tmp_path, name):
    (tmp_path / name).write_bytes((PAIRS * 32767).astype("<i2").tobytes())
    with pytest.raises(ValueError, match="--format") as refusal:
        read(tmp_path / name)
    advised = re.findall(r"[a-z]+\d+|wav", str(refusal.value).partition("--format")[2])
    bursts = [nc.Link().receive(read(tmp_path / name, format=each)[2]) for each in advised]
    assert [b"the same bytes"] in map(payloads, bursts)


@pytest.mark.parametrize("flaw", [None, "cut short", "several Ogg streams"])
def test_an_ogg_file_that_is_not_read_whole_says_so(tmp_path, caplog, rng, flaw):
    first, second = (sound("OGG", frames=rng.uniform(-0.5, 0.5, (48000, 2))) for _ in range(2))
    content = {None: first, "cut short": first[:-5000], "several Ogg streams": first + second}
    (tmp_path / "a.ogg").write_bytes(content[flaw])
    read(tmp_path / "a.ogg")
    assert flaw in caplog.text if flaw else not caplog.text


def test_a_frequency_outside_the_band_of_a_name_is_no_error(tmp_path, make_file):
    nc.send_file(make_file(100), tmp_path / "g001_435M_1000k.cs16")
    assert nc.receive_file(
        tmp_path / "g001_435M_1000k.cs16", tmp_path / "a", freq=437e6
    ).hashes_match


def test_a_wrong_format_for_a_file_with_a_header_does_no_harm(tmp_path):
    (tmp_path / "a.flac").write_bytes(sound("FLAC"))
    assert_holds_the_burst(tmp_path / "a.flac", 48000, format="wav")


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("a.bin", gzip.compress(b"IQ", mtime=0), "unpack"),
        ("gqrx_20240131_100000_433920000_48000_fc.raw.gz", gzip.compress(b"IQ", mtime=0), "unpack"),
        *[("a.bin", sound(kind), "convert") for kind in ("AIFF", "AU", "CAF")],
        ("a.wav", sound("WAV", endian="BIG"), "convert"),
        ("a.m4a", b"\0\0\0\x20ftypM4A ", "convert"),
        ("48k.mp3", b"\xff\xfb\x94".ljust(384, b"\0") * 2, "convert"),
        ("24k.mp3", b"\xff\xf3\x84".ljust(192, b"\0") * 2, "convert"),
        ("8k.mp3", b"\xff\xe3\x18".ljust(72, b"\0") * 2, "convert"),
        ("a.aac", b"\xff\xf1\x4c\x80\x20\x1f".ljust(256, b"\0") * 2, "convert"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_no_format_is_advised_for_what_is_not_raw(tmp_path, name, content, advice):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=f"{advice} it") as refusal:
        read(tmp_path / name)
    assert "--format" not in str(refusal.value)


def test_raw_samples_that_start_like_an_archive_are_read(tmp_path):
    (tmp_path / "a.cu8").write_bytes(b"\x1f\x8b\x08\x80" * 50)
    with nc.open_recording(tmp_path / "a.cu8") as recording:
        assert len(recording.read()) == 100


def test_samples_that_start_like_mp3_are_still_advised_a_format(tmp_path, rng):
    (tmp_path / "a.bin").write_bytes(b"\xff\xfb\x94" + rng.bytes(999))
    with pytest.raises(ValueError, match="--format"):
        read(tmp_path / "a.bin")


TWO = np.array([BURST, 1j * BURST])


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (BURST, BURST),
        (BURST.astype(">c16"), BURST),
        (BURST[None], BURST),
        (BURST[:, None], BURST),
        (BURST.real.copy(), BURST.real),
        (PAIRS, BURST),
        (PAIRS.T.copy(), BURST),
        (np.round(PAIRS * 32768).astype("i2"), BURST),
        (np.tile(TWO, 8), np.tile(TWO, 8)),
        (TWO.T, TWO),
        (TWO.T.copy(), TWO),
        (np.asfortranarray(TWO), TWO),
    ],
    ids=lambda array: f"{array.dtype}{array.shape}",
)
def test_numpys_files_in_every_layout(tmp_path, array, expected):
    np.save(tmp_path / "a.npy", array)
    np.testing.assert_allclose(read(tmp_path / "a.npy")[2], expected, atol=1e-4)


@pytest.mark.parametrize(
    "array",
    [np.array([None]), np.array(["text"]), np.zeros((20, 20)), np.zeros((2, 3, 99))],
    ids=str,
)
def test_other_arrays_are_refused_and_never_unpickled(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(ValueError, match="save complex64 in the shape"):
        read(tmp_path / "a.npy")


@given(st.integers(0, 127), st.integers(0, 255), st.integers(0, 2000))
def test_a_damaged_numpy_file_is_read_or_refused(tmp_path_factory, position, byte, size):
    np.save(file := io.BytesIO(), TWO[:, :100])
    content = bytearray(file.getvalue())
    content[position] = byte
    (path := tmp_path_factory.mktemp("npy") / "a.npy").write_bytes(content[:size])
    try:
        assert read(path)[2].size <= 400
    except ValueError as error:
        assert "a.npy" in str(error)  # noqa: PT017


@pytest.mark.parametrize(("suffix", "kind"), [(".C16", "<i2"), (".C8", "i1")])
@pytest.mark.parametrize(
    "notes",
    [
        b"sample_rate=500000\r\ncenter_frequency=433920000\r\n",
        b"\xef\xbb\xbfCenter_Frequency = 433.92M\n\nlatitude=1.5\nsample_rate = 500000",
    ],
)
def test_a_portapacks_capture_has_its_notes(tmp_path, suffix, kind, notes):
    np.round(PAIRS * np.iinfo(kind).max).astype(kind).tofile(tmp_path / f"BBD_0001{suffix}")
    (tmp_path / "BBD_0001.TXT").write_bytes(notes)
    for named in (suffix, ".TXT"):
        assert_holds_the_burst(tmp_path / f"BBD_0001{named}", 500e3, 433.92e6)


def test_notes_that_give_no_rate_are_named(tmp_path, caplog):
    (tmp_path / "a.C16").write_bytes(bytes(400))
    (tmp_path / "a.TXT").write_text("sample_rate=0\ncenter_frequency=1e6")
    assert read(tmp_path / "a.C16")[:2] == (None, 1e6)
    assert "a.TXT has no line sample_rate=NUMBER" in caplog.text


@pytest.mark.parametrize(
    ("name", "told"),
    [("rtlsdr_868.625M_2M4_x.cu8", (2.4e6, 868.625e6)), ("a_868M95_62k5.cu8", (62.5e3, 868.95e6))],
)
def test_a_prefix_may_stand_for_the_decimal_point(tmp_path, name, told):
    (tmp_path / name).write_bytes(bytes(100))
    assert read(tmp_path / name)[:2] == pytest.approx(told)


def test_the_advice_for_a_file_of_matlab_works(tmp_path, monkeypatch):
    scipy.io.savemat(path := tmp_path / "a.mat", {"x": BURST})
    with pytest.raises(ValueError, match="MATLAB") as refusal:
        read(path)
    monkeypatch.chdir(tmp_path)
    exec(str(refusal.value).rpartition("with ")[2], {"numpy": np, "scipy": scipy, "FILE": path})
    assert_holds_the_burst(tmp_path / "x.npy", None)


def test_the_advice_for_a_blue_file_works(tmp_path):
    fixed = b"BLUEEEEIEEEI".ljust(32, b"\0") + struct.pack("<ddi2s", 512, BURST.nbytes, 1000, b"CF")
    header = fixed.ljust(256, b"\0") + struct.pack("<ddi", 0, 1e-6, 1)
    (path := tmp_path / "a.tmp").write_bytes(header.ljust(512, b"\0") + BURST.tobytes())
    with pytest.raises(ValueError, match="sigmf_convert FILE NAME"):
        read(path)
    subprocess.run([Path(COMMAND).with_name("sigmf_convert"), path, tmp_path / "b"], check=True)
    assert_holds_the_burst(tmp_path / "b", pytest.approx(1e6))
