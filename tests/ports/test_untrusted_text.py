"""Escapes and stray bytes in names and fields are shown as text, and files are found again."""

import json
import os

import pytest

from support import noncoherent

ESCAPE = "\x1b]0;title\x07\x1b[2J"


@pytest.fixture
def recording(make_file, tmp_path):
    def make(name):
        assert noncoherent("send", make_file(100), "--to", tmp_path / name).returncode == 0
        return tmp_path / name

    return make


def assert_escaped(done):
    said = done.stdout + done.stderr
    assert ("\x1b" in said, "\x07" in said, r"\x1b[2J" in said) == (False, False, True)


@pytest.mark.slow
def test_escapes_in_a_name(recording, tmp_path):
    assert_escaped(noncoherent("monitor", tmp_path / f"missing{ESCAPE}.cf32"))
    assert_escaped(noncoherent("send", tmp_path / f"missing{ESCAPE}", "--to", tmp_path / "a.cf32"))
    assert_escaped(noncoherent("monitor", recording(f"{ESCAPE}.wav"), "--channels", 3))
    assert_escaped(noncoherent("receive", "--from", recording("a.wav"), "-o", tmp_path / ESCAPE))


@pytest.mark.slow
@pytest.mark.parametrize("field", ["core:datatype", "noncoherent:modem"])
def test_escapes_in_a_field(recording, field):
    path = recording("a.sigmf-meta")
    tree = json.loads(path.read_text())
    tree["global"][field] = ESCAPE
    path.write_text(json.dumps(tree))
    assert_escaped(noncoherent("monitor", path))


@pytest.mark.slow
def test_a_plot_of_a_name_in_latin_1(recording, tmp_path):
    done = noncoherent(
        "monitor", recording(os.fsdecode(b"caf\xe9.wav")), "--plot", tmp_path / "a.png"
    )
    assert (done.returncode, (tmp_path / "a.png").read_bytes()[:4]) == (0, b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["U.SIGMF-META", "U.Sigmf-Data", "U.SIGMF"])
def test_a_recording_is_found_under_the_name_that_it_was_given(recording, tmp_path, name):
    assert noncoherent("receive", "--from", recording(name), "-o", tmp_path / "out").returncode == 0
