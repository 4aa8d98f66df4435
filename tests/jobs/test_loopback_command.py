import json
import os
import pty
import signal
import subprocess

import numpy as np
import pytest

from support import COMMAND, noncoherent, peak_memory, wait_until

CHANNEL = ["--ebn0", 16, "--dc", 20, "--cfo", 0.003]


def test_the_built_in_message(tmp_path):
    done = noncoherent("loopback", cwd=tmp_path, env={**os.environ, "TMPDIR": str(tmp_path)})
    assert (done.returncode, done.stderr) == (0, "")
    for text in ("4 sent, 4 received", "+20.0 dB", "+0.01000", "SNR", "hashes   match"):
        assert text in done.stdout
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("fec", ["conv", "none"])
@pytest.mark.parametrize("size", [0, 1, 1024, 37_075])
def test_a_file_arrives_identical(make_file, tmp_path, size, fec):
    sent, out = make_file(size), tmp_path / "out"
    done = noncoherent("loopback", sent, "-o", out, *CHANNEL, "--fec", fec, "--json")
    result = json.loads(done.stdout)
    assert done.returncode == 0
    assert out.read_bytes() == sent.read_bytes()
    assert result["sha256_sent"] == result["sha256_received"]
    assert result["dc_db"] == pytest.approx(20, abs=0.5)
    assert result["cfo"] == pytest.approx(0.003, abs=2e-4)
    assert set(tmp_path.iterdir()) == {sent, out}


@pytest.mark.slow
def test_ten_million_bytes_take_no_more_memory_than_half_a_million(make_file, tmp_path):
    small, large, out = make_file(500_000), make_file(10_000_000), tmp_path / "out"
    peaks = [
        peak_memory([COMMAND, "loopback", sent, "-o", out, *CHANNEL]) for sent in (small, large)
    ]
    assert out.read_bytes() == large.read_bytes()
    assert peaks[1] - peaks[0] < 3e6


def test_the_snr_follows_from_ebn0(make_file):
    """A byte of 1045 takes 16 symbols in 30 of 32, beside the head's 160 and the CRC."""
    result = json.loads(noncoherent("loopback", make_file(20480), "--ebn0", 9, "--json").stdout)
    assert result["snr_db"] == pytest.approx(9 + 10 * np.log10(8360 / (160 + 280 * 32)), abs=0.1)


@pytest.mark.parametrize("name", ["wsp", "overshoot"])
def test_over_a_recorded_receiver(make_file, tmp_path, recordings, name):
    sent, background = make_file(37_075), recordings / "receiver-noise" / f"{name}.cf32"
    done = noncoherent("loopback", sent, "-o", tmp_path / "out", "--background", background)
    assert done.returncode == 0
    assert (tmp_path / "out").read_bytes() == sent.read_bytes()


def test_a_background_sets_noise_and_dc(rng, tmp_path):
    (1e-3 * (rng.normal(size=100_000).view(complex) + 100)).astype("<c8").tofile(
        tmp_path / "a.cf32"
    )
    done = noncoherent("loopback", "--background", tmp_path / "a.cf32", "--ebn0", 10, "--json")
    result = json.loads(done.stdout)
    assert result["snr_db"] == pytest.approx(9.6, abs=0.2)
    assert result["dc_db"] == pytest.approx(40 - result["snr_db"], abs=0.2)


def test_lost_packets_are_named_and_the_rest_is_kept(make_file, tmp_path):
    sent, out = make_file(40 * 1024), tmp_path / "out"
    out.write_bytes(b"older")
    (tmp_path / "out.partial").write_bytes(b"older too")
    done = noncoherent("loopback", sent, "-o", out, "--ebn0", 3.6, "--json")
    result = json.loads(done.stdout)
    lost = {number for first, last in result["lost"] for number in range(first, last + 1)}
    assert done.returncode == 1
    assert 0 < len(lost) == 40 - result["packets_received"] < 40
    assert result["output"] == str(tmp_path / "out.2.partial")
    assert (out.read_bytes(), (tmp_path / "out.partial").read_bytes()) == (b"older", b"older too")

    expected = np.fromfile(sent, np.uint8).reshape(40, 1024)
    expected[list(lost)] = 0
    assert (tmp_path / "out.2.partial").read_bytes().ljust(
        expected.size, b"\0"
    ) == expected.tobytes()
    assert f"lost     {min(lost)}" in noncoherent("loopback", sent, "-o", out, "--ebn0", 3.6).stdout


def test_when_nothing_arrives(tmp_path):
    done = noncoherent("loopback", "-o", tmp_path / "out", "--ebn0", -20)
    assert done.returncode == 1
    assert "lost     0-3" in done.stdout


def test_a_pipe_is_written_to_and_not_replaced(make_file, tmp_path):
    sent, pipe = make_file(100), tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    assert noncoherent("loopback", sent, "-o", pipe).returncode == 0
    assert os.read(reader, 1000) == sent.read_bytes()
    assert pipe.is_fifo()
    os.close(reader)


def test_data_on_standard_output_is_not_mixed_with_the_report(tmp_path):
    (tmp_path / "sent").write_text("only this")
    done = noncoherent("loopback", tmp_path / "sent", "-o", "/dev/stdout")
    assert done.stdout == "only this"
    assert "hashes   match" in done.stderr


def test_a_full_device_says_where_the_data_is(tmp_path):
    done = noncoherent("loopback", "-o", "/dev/full", env={**os.environ, "TMPDIR": str(tmp_path)})
    assert done.returncode == 2
    assert f"kept in {tmp_path / 'noncoherent.partial'}" in done.stderr


def test_progress_shows_on_a_terminal_and_ctrl_c_keeps_what_arrived(make_file, tmp_path):
    sent, partial = make_file(20_000_000), tmp_path / "out.partial"
    screen, terminal = pty.openpty()
    command = [COMMAND, "loopback", sent, "-o", tmp_path / "out"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env={**os.environ, "TERM": "xterm"}
    ) as process:
        os.close(terminal)
        wait_until(lambda: b"/19532" in os.read(screen, 10000))
        wait_until(lambda: partial.stat().st_size > 10_000)
        process.send_signal(signal.SIGINT)
        assert b"partial" in process.communicate(timeout=60)[0]
    os.close(screen)
    assert process.returncode == 1
    assert partial.read_bytes()[:10_000] == sent.read_bytes()[:10_000]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent"], "does not exist"),
        (["/dev/zero"], "not a regular file"),
        (["--modem", "phasor-block:order=5"], "power of two"),
        (["--ebn0", "nan"], "from -50 to 200"),
        (["-o", "absent/out"], "No such file"),
        (["--background", "text"], "a background needs 256"),
        (["--background", "zeros"], "no noise"),
        (["--background", "nans"], "NaN"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(tmp_path, arguments, message):
    for name, content in {"text": b"text", "zeros": bytes(8000), "nans": b"\xff" * 8000}.items():
        (tmp_path / f"{name}.cf32").write_bytes(content)
    if arguments[0] == "--background":
        arguments = [arguments[0], f"{arguments[1]}.cf32"]
    done = noncoherent("loopback", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_decibels_may_carry_their_unit():
    bare = noncoherent("loopback", "--ebn0", 14, "--dc", -3, "--fec", "none")
    typed = noncoherent("loopback", "--ebn0", "14 dB", "--dc", "\N{MINUS SIGN}3db", "--fec", "None")
    assert (typed.returncode, typed.stdout) == (0, bare.stdout)
    assert "'14 dBm' is not a number of dB" in noncoherent("loopback", "--ebn0", "14 dBm").stderr


def test_a_first_run_in_a_new_home_prints_nothing_but_its_result(tmp_path):
    done = noncoherent("loopback", env={**os.environ, "HOME": str(tmp_path)})
    assert (done.returncode, done.stderr) == (0, "")
