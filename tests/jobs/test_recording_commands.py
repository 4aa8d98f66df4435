"""send and receive with recordings."""

import json
import struct
import subprocess

import numpy as np
import pytest
import sigmf
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.rates import RateChange
from gnuradio.noncoherent._text.units import parse_quantity
from scipy import signal

from support import COMMAND, ROOT, noncoherent, peak_memory, wait_until


def received(source, *options):
    out = source.with_name("out")
    done = noncoherent("receive", "--from", source, "-o", out, *options)
    assert done.returncode == 0, done.stdout + done.stderr
    return out.read_bytes()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a", []),
        (
            "a.sigmf-data",
            ["--modem", "phasor-block:order=8", "--fec", "none", "--sps", 5, "--format", "ci16_be"],
        ),
        (
            "a.sigmf",
            ["--modem", "mdustm", "--rate", "2.4M", "--symbol-rate", "333k", "--freq", "2.4e9"],
        ),
        ('é "a".sigmf-meta', ["--modem", "mdustm", "--single-antenna", "--rate", "48k"]),
    ],
)
def test_our_sigmf_is_valid_and_needs_no_flags(make_file, tmp_path, name, options):
    sent = make_file(3000)
    assert noncoherent("send", sent, "--to", tmp_path / name, *options).returncode == 0
    recording = sigmf.fromfile(tmp_path / name)
    recording.validate()
    notes = recording.get_annotations()
    assert len(notes) == 3
    assert notes[-1]["core:sample_start"] + notes[-1]["core:sample_count"] == recording.sample_count
    assert received(tmp_path / name) == sent.read_bytes()


def test_a_stored_recording_of_version_1(tmp_path):
    done = noncoherent(
        "receive", "--from", ROOT / "tests/data/file_v1.sigmf-meta", "-o", tmp_path / "out"
    )
    assert (done.returncode, (tmp_path / "out").read_bytes()) == (0, b"version 1\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"), [("a.wav", []), ("a.CU8", ["--rate", "1 MHz"]), ("a.cs16", ["--sps", 2])]
)
def test_other_formats(make_file, tmp_path, name, options):
    sent = make_file(2000)
    noncoherent("send", sent, "--to", tmp_path / name)
    assert received(tmp_path / name, *options) == sent.read_bytes()


def test_through_a_pipe(make_file, tmp_path):
    sent = make_file(5000)
    samples = subprocess.run(
        [COMMAND, "send", sent, "--to", "-", "--format", "cs8"], capture_output=True, check=True
    ).stdout
    command = [
        COMMAND,
        "receive",
        "--from",
        "-",
        "--format",
        "cs8",
        "--rate",
        "1M",
        "-o",
        tmp_path / "out",
    ]
    subprocess.run(command, input=samples, capture_output=True, check=True)
    assert (tmp_path / "out").read_bytes() == sent.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("up", "down", "offset"),
    [(1001, 1000, 0), (256, 125, 0), (12, 5, -600e3), (3, 2, 100e3), (41, 1, 7e6)],
)
def test_any_rate_and_a_signal_off_the_centre(make_file, tmp_path, rng, up, down, offset):
    sent, rate = make_file(2000), 1e6 * up / down
    noncoherent("send", sent, "--to", tmp_path / "a.cf32")
    samples = signal.resample_poly(np.fromfile(tmp_path / "a.cf32", np.complex64), up, down)
    samples = samples * np.exp(2j * np.pi * offset / rate * np.arange(len(samples)))
    samples += 3 + 0.03 * rng.normal(size=2 * len(samples)).view(complex)
    named = tmp_path / f"gqrx_20240101_000000_915000000_{rate:.0f}_fc.raw"
    for path in (named, tmp_path / "a.cf32"):
        samples.astype(np.complex64).tofile(path)
    assert received(tmp_path / "a.cf32", "--rate", rate, "--tune", offset) == sent.read_bytes()
    assert received(named, "--freq", 915e6 + offset) == sent.read_bytes()


@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e30])
def test_tuning_makes_no_spike_of_a_sample_that_is_no_number(fault):
    samples = np.full((1, 5000), 3 - 2j, np.complex64)
    samples[0, ::50] = samples[0, 2000:3000] = fault
    tuned = RateChange(1e6, 5e5).centred(np.split(samples, 5, axis=1), 1, 1e5)
    assert np.abs(np.hstack(list(tuned))).max() < 1e-5


@pytest.mark.slow
def test_memory_does_not_grow_with_the_recording(make_file, tmp_path):
    peaks = []
    for size in (400_000, 3_000_000):  # the first already fills every buffer
        sending = [
            COMMAND,
            "send",
            make_file(size),
            "--to",
            tmp_path / "a",
            "--fec",
            "none",
            "--format",
            "cs8",
        ]
        receiving = [COMMAND, "receive", "--from", tmp_path / "a", "-o", tmp_path / "out"]
        peaks.append(np.array([peak_memory(sending), peak_memory(receiving)]))
    assert np.all(peaks[1] - peaks[0] < 4e6)


def test_an_announced_size_is_bounded_by_the_user(tmp_path):
    header = struct.pack(">B8sQI", 1, bytes(8), 2**41, 2**31 - 1)
    nc.Link().transmit(header + bytes(1024)).tofile(tmp_path / "a.cf32")
    done = noncoherent("receive", "--from", tmp_path / "a.cf32", "--sps", 2, "-o", tmp_path / "out")
    assert done.returncode == 1
    assert "raise --max-size" in done.stderr
    assert list(tmp_path.iterdir()) == [tmp_path / "a.cf32"]


def test_a_second_file_is_not_mixed_in(make_file, tmp_path):
    first, second = make_file(2048), make_file(2047)
    for file in (first, second):
        noncoherent("send", file, "--to", file.with_suffix(".cf32"))
    ours, theirs = (
        np.fromfile(file.with_suffix(".cf32"), np.complex64) for file in (first, second)
    )
    np.concatenate([ours[: len(ours) // 2], theirs, ours[len(ours) // 2 :]]).tofile(
        tmp_path / "a.cf32"
    )
    assert received(tmp_path / "a.cf32", "--sps", 2) == first.read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--modem", "training-psk"], "from another modem"),
        (["--symbol-rate", "250k"], "no burst was found at 250 kBd"),
    ],
)
def test_a_receiver_with_other_settings_says_what_to_check(make_file, tmp_path, options, message):
    noncoherent("send", make_file(1), "--to", tmp_path / "a")
    done = noncoherent(
        "receive", "--from", tmp_path / "a", "-o", tmp_path / "out", "--json", *options
    )
    assert (done.returncode, json.loads(done.stdout)["packets_received"]) == (1, 0)
    assert message in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("receive --from a.cf32 -o out", "does not say its sample rate; give --rate"),
        ("receive --from a.cf32 -o out --rate 1,5M", "no commas"),
        ("receive --from a.cf32 -o out --rate 1M --symbol-rate 600k", "1.667 samples a symbol"),
        ("receive --from a.cf32 -o out --rate 1M --tune 600k", "within 500 kHz"),
        ("receive --from a.cf32 -o out --rate 1M --format rf32_le", "real samples"),
        ("receive --from a.cf32 -o a.cf32", "the recording itself"),
        ("receive --from a.cf32 -o absent/out --rate 1M", "absent does not exist"),
        ("send - --to b --repair 5", "--repair and --repeat need a file"),
        ("send a.cf32 --to b --repair 1001%", "from 0 to 1000"),
        ("send a.cf32 --to b --lead 500ms", "from 1 to 400"),
        ("send a.cf32 --to b.sigmf.gz --format cf32", "cannot be written packed"),
        ("receive --from absent.cf32 -o out", "No such file"),
        ("send a.cf32 --to a.cf32", "the file that is being sent"),
        ("send a.cf32 --to b.mp3", "format of b.mp3 is unknown"),
        ("send a.cf32 --to b --repeat", "give --repeat a number"),
    ],
)
def test_bad_usage_harms_no_file(tmp_path, arguments, message):
    (tmp_path / "a.cf32").write_bytes(bytes(800))
    done = noncoherent(*arguments.split(), cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert [(path.name, path.stat().st_size) for path in tmp_path.iterdir()] == [("a.cf32", 800)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("915M", 915e6),
        ("2.4e9", 2.4e9),
        ("1 MHz", 1e6),
        ("2.4ghz", 2.4e9),
        (" 250 kS/s", 250e3),
        ("1Msps", 1e6),
        ("-.5k", -500),
        ("1_000", 1e3),
        ("9.6 kBd", 9600),
    ],
)
def test_values_as_people_type_them(text, value):
    assert parse_quantity(text) == value


@pytest.mark.parametrize("text", ["", "M", "nan", "1e999", "915 MHz please", "1,000"])
def test_values_that_are_not_numbers(text):
    with pytest.raises(ValueError, match="not a number such as"):
        parse_quantity(text)


@pytest.mark.parametrize("output", ["a.sigmf-data", "a.sigmf-meta"])
def test_neither_file_of_a_pair_is_replaced(make_file, tmp_path, output):
    noncoherent("send", make_file(10), "--to", tmp_path / "a")
    before = (tmp_path / output).read_bytes()
    done = noncoherent("receive", "--from", tmp_path / "a", "-o", tmp_path / output)
    assert (done.returncode, (tmp_path / output).read_bytes()) == (2, before)


def test_a_pair_in_mixed_case_below_zero_hertz(make_file, tmp_path):
    sent, meta = make_file(10), tmp_path / "a.Sigmf-Meta"
    noncoherent("send", sent, "--to", tmp_path / "a", "--freq", 5)
    (tmp_path / "a.sigmf-data").rename(tmp_path / "a.Sigmf-Data")
    (tmp_path / "a.sigmf-meta").rename(meta)
    meta.write_text(meta.read_text().replace('frequency": 5', 'frequency": -5'))
    assert received(meta) == sent.read_bytes()
    assert received(meta, "--format", "cf32", "--rate", "1M") == sent.read_bytes()


def test_sigterm_leaves_a_valid_recording(make_file, tmp_path):
    data = tmp_path / "a.sigmf-data"
    with subprocess.Popen([COMMAND, "send", make_file(3_000_000), "--to", data]) as sender:
        wait_until(lambda: data.exists() and data.stat().st_size)
        sender.terminate()
    sigmf.sigmffile.fromfile(str(data.with_suffix(".sigmf-meta"))).validate()
    assert sender.returncode == 1
