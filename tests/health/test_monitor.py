"""noncoherent monitor, and the same figures and diagnosis in the other commands."""

import json
import os
import pty
import re
import signal
import subprocess
import threading
from contextlib import suppress
from types import SimpleNamespace

import matplotlib.image
import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._health import diagnose
from gnuradio.noncoherent._health.level_meter import LevelMeter
from gnuradio.noncoherent._io.options import RadioOptions
from gnuradio.noncoherent._io.ports import port_named
from gnuradio.noncoherent._io.recordings import opening
from gnuradio.noncoherent._jobs import monitoring
from gnuradio.noncoherent._jobs.link_receiver import Listening
from gnuradio.noncoherent._text.links import LinkSettings
from gnuradio.noncoherent._wording import worded
from scipy import signal as scipy_signal

from captures import (
    AMPLITUDE,
    FAULTS,
    RATE,
    capture,
    narrowly_filtered,
    radiosonde,
    remote_control,
    skewed,
    with_click,
)
from radios import FREQUENCY, VIRTUAL, virtual_pair
from support import COMMAND, noncoherent, peak_memory, wait_until


def watch(folder, samples, plot=None, rate=RATE, symbol_rate=None, **listening):
    """Returns the rows, the statistics and the findings."""
    samples.astype("c8").tofile(folder / "a.cf32")
    return monitored(
        folder / "a.cf32", plot, RadioOptions(rate=rate, symbol_rate=symbol_rate), listening
    )


def monitored(path, plot, radio, listening):
    port, rows = port_named(str(path), radio), []
    options = (Listening(**listening), plot, rows.append, lambda _: None, threading.Event())
    stats, findings = monitoring.monitor(port, LinkSettings(), *options)
    texts = [worded(each, stats.setup).partition(": ")[2] for each in findings]
    return (
        rows,
        stats,
        [SimpleNamespace(**vars(f), text=t) for f, t in zip(findings, texts, strict=True)],
    )


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_gets_its_own_diagnosis_and_no_other(tmp_path, fault, seed):
    make, name, words = FAULTS[fault]
    _, _, findings = watch(tmp_path, make(seed))
    assert [finding.name for finding in findings if finding.name != "cut off"] == [name]
    assert any(choice in findings[0].text for choice in words.split("|"))


@pytest.mark.parametrize(
    ("faults", "name"),
    [
        ({"echo": 0.7}, "echoes"),
        ({"tones": [0.2], "tone_freqs": [0.3]}, "interference"),
        ({"clip": 0.2}, "clipped"),
        ({"doppler": 5e-4, "snr_db": 35}, "motion"),
    ],
)
def test_a_fault_that_the_link_survives_is_still_named(tmp_path, faults, name):
    _, _, findings = watch(tmp_path, capture(**faults))
    assert [(f.name, f.is_fault) for f in findings] == [("works", False), (name, False)]


@pytest.mark.parametrize(
    ("weak", "first", "words"),
    [
        (range(15), "works", "the last 45 bursts have arrived, with 19."),
        ([30], "works", "59 of 60 bursts have arrived"),
        (range(45, 60), "too weak", "bursts were lost"),
        (range(0, 60, 5), "too weak", "bursts were lost"),
    ],
    ids=["aimed", "one loss", "turned away", "steady loss"],
)
def test_the_first_line_tells_how_the_link_does_now(tmp_path, weak, first, words):
    gains = [AMPLITUDE / 12 if n in weak else AMPLITUDE for n in range(60)]
    bursts = [capture(bursts=1, gap=500, gain=gain, seed=n) for n, gain in enumerate(gains)]
    _, _, findings = watch(tmp_path, np.concatenate(bursts))
    assert (findings[0].name, findings[-1].name) == (first, "too weak")
    assert words in findings[0].text


def test_a_false_preamble_in_noise_is_not_counted(tmp_path):
    samples = capture(gain=0, bursts=1, gap=1_200_000)
    (receiver := nc.Receiver(nc.Link())).push(samples)
    rows, watched, findings = watch(tmp_path, samples)
    assert receiver.counters().header_failures == 1
    assert (rows, watched.fates, [f.name for f in findings]) == ([], {}, ["no signal"])


def test_a_burst_without_a_header_counts_beside_those_that_have_one(tmp_path):
    rows, watched, [finding] = watch(tmp_path, capture(snr_db=-3.5, bursts=60))
    assert watched.fates["header_failure"] > 0
    assert (finding.name, finding.facts["lost"]) == ("too weak", len(rows))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("stranger", [remote_control, radiosonde])
def test_a_strangers_signal_holds_no_burst_of_ours(tmp_path, stranger, seed):
    rows, _, findings = watch(tmp_path, stranger(seed))
    assert (rows, [f.name for f in findings if f.is_fault]) == ([], ["interference"])
    assert findings[0].text.startswith("no burst was found")


def test_a_stranger_between_our_bursts_costs_none(tmp_path):
    samples = np.concatenate([capture(), radiosonde(0), capture()])
    rows, _, findings = watch(tmp_path, samples)
    assert ([row["crc_ok"] for row in rows], findings[0].name) == ([True] * 16, "works")


@pytest.mark.slow
@pytest.mark.parametrize("gap", [0, 3000])
@pytest.mark.parametrize("sps", [2, 5])
def test_the_noise_beside_the_bursts_tells_weak_from_distorted(tmp_path, gap, sps):
    def findings(samples):
        return [f for f in watch(tmp_path, samples, rate=sps * 500e3)[2] if f.name != "cut off"]

    weak = capture("fastest", 11, sps, gap=gap)
    for samples in (weak, narrowly_filtered(weak)):
        assert [finding.name for finding in findings(samples)] == ["too weak"]
    [distorted] = findings(skewed(capture("fastest", 35, sps, gap=gap), sps // 2))
    assert distorted.name == "damaged"
    assert 25 < distorted.facts["snr_db"] + distorted.facts["distortion_db"] < 37


def test_a_file_that_starts_one_byte_late_is_not_clipped(tmp_path):
    data = (capture().view("f4") * 32767).astype("<i2").tobytes()
    (tmp_path / "a.cs16").write_bytes(data[1:])
    done = noncoherent("monitor", tmp_path / "a.cs16", "--rate", "1M")
    said = " ".join((done.stdout + done.stderr).lower().split())
    assert ("clipped" in said, "middle of a sample" in said) == (False, True)


def test_a_slow_link_has_not_stopped_while_its_burst_lasts(tmp_path):
    samples = capture(bursts=3, size=1000, gap=0)
    _, _, findings = watch(tmp_path, samples[:-11_000], rate=2000)
    assert [finding.name for finding in findings] == ["works", "cut off"]


def test_a_strong_spur_alone_is_no_signal(tmp_path):
    _, _, findings = watch(tmp_path, capture(gain=0, tones=[0.2], tone_freqs=[0.2]))
    assert (findings[0].name, findings[1].text.startswith("a spur")) == ("no signal", True)


def test_one_click_is_not_blamed_for_a_weak_links_losses(tmp_path):
    _, _, findings = watch(tmp_path, with_click(capture(snr_db=-1)))
    assert [finding.name for finding in findings if finding.is_fault] == ["too weak"]


def test_more_spurs_than_are_cancelled_are_a_fault(tmp_path):
    tones = {"tones": [0.1] * 5, "tone_freqs": [-0.4, -0.2, 0.1, 0.25, 0.4]}
    _, _, findings = watch(tmp_path, capture(**tones))
    assert "interference" in [finding.name for finding in findings if finding.is_fault]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_wide_search_reports_no_bursts_that_were_not_sent(tmp_path, seed):
    samples = capture(sps=16, bursts=20, size=64, gap=30_000, seed=seed)
    rows, _, findings = watch(tmp_path, samples, symbol_rate=RATE / 16, search=4e5)
    assert [finding.name for finding in findings] == ["works"]
    assert min(row["snr_db"] for row in rows) > -12


def test_a_signal_on_the_second_antenna_alone_is_seen(tmp_path):
    samples = np.column_stack([capture(gain=0, seed=2), capture(cfo=0.3)])
    assert watch(tmp_path, samples, channels=2)[2][0].name == "off frequency"


@pytest.mark.parametrize(
    "samples",
    [capture(cfo=0.35), capture(sps=4), capture(sps=16, cfo=-2.5)],
    ids=["off frequency", "another symbol rate", "both"],
)
def test_the_advice_works_when_it_is_followed(tmp_path, samples):
    advice = " ".join(finding.text for finding in watch(tmp_path, samples)[2])
    options = re.findall(r"--(tune|symbol-rate) (-?\d+)", advice)
    settings = {name.replace("-", "_"): float(value) for name, value in options}
    assert [row["crc_ok"] for row in watch(tmp_path, samples, **settings)[0]] == [True] * 8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("samples", "advice"),
    [
        (capture(sps=4), "--sps 4"),
        (capture(cfo=0.35), "--rate 1000000 --tune 175"),
        (scipy_signal.resample_poly(capture(), 5, 4), "--symbol-rate 400000 in place of --sps"),
    ],
    ids=["whole", "off frequency", "not whole"],
)
def test_the_advice_fits_a_command_that_gave_only_sps(tmp_path, samples, advice):
    samples.astype("c8").tofile(path := tmp_path / "a.cf32")
    said = " ".join(noncoherent("monitor", path, "--sps", 2).stdout.split())
    assert advice in said
    kept = [] if "in place of" in said else ["--sps", 2]
    given = re.search(r"Give ((--\S+ -?\d+ ?)+)", said)[1].split()
    assert noncoherent("monitor", path, *kept, *given).stdout.count("  arrived\n") == 8


@pytest.mark.parametrize(
    ("faults", "cause"), [({"cfo": 0.3}, "off frequency"), ({"snr_db": -1}, "too weak")]
)
def test_overload_is_named_after_the_fault_that_causes_it(tmp_path, faults, cause):
    _, watched, _ = watch(tmp_path, samples := capture(**faults))
    behind = nc.Receiver(nc.Link(), live_rate=1e12)
    behind.push(np.concatenate([samples, capture(snr_db=-1, bursts=30)]))
    assert [each.name for each in diagnose(watched, behind.counters())] == [cause, "overloaded"]


def test_samples_in_the_wrong_format_are_not_only_said_to_be_clipped(tmp_path):
    (128 + 128 * capture().view("f4")).astype("u1").tofile(tmp_path / "a.cs8")
    assert "--format" in noncoherent("monitor", tmp_path / "a.cs8", "--sps", 2).stdout


def test_the_advised_tuning_replaces_the_place_that_a_name_gives(tmp_path):
    path = tmp_path / "g001_433.92M_1000k.cf32"
    capture(sps=8, cfo=2).tofile(path)
    listening = ("monitor", path, "--symbol-rate", "125k", "--freq", "434.02M")
    advice = re.search(r"--tune\s+(-?\d+)", noncoherent(*listening).stdout)[1]
    assert noncoherent(*listening, "--tune", advice).stdout.count("  arrived\n") == 8


def test_receive_reports_the_dc_that_tuning_took_off(make_file, tmp_path):
    path, rates = tmp_path / "a.cf32", {"rate": 1e6, "symbol_rate": 125e3}
    nc.send_file(make_file(5000), path, mode="standard", **rates)
    sent = np.fromfile(path, np.complex64)
    reports = []
    for tune in (0, 250e3):
        nc.FrontEnd(cfo=tune / 1e6, dc=3, noise_var=0.01)(sent).tofile(path)
        reports.append(nc.receive_file(path, tmp_path / "out", tune=tune, **rates).dc_db)
    assert reports[1] == pytest.approx(reports[0], abs=0.5)


def test_a_source_that_fails_is_not_said_to_work(tmp_path, monkeypatch):
    def failing(file):
        yield file.read()
        raise OSError("the disk has gone")

    monkeypatch.setattr(opening, "read_blocks", failing)
    assert [(f.name, f.text) for f in watch(tmp_path, capture())[2]] == [
        ("source failed", "the disk has gone")
    ]


def test_the_duration_counts_samples_and_not_the_wait_for_them(tmp_path):
    os.mkfifo(pipe := tmp_path / "a.cf32")
    samples = capture().astype("c8")

    def write_late():
        with suppress(BrokenPipeError):
            pipe.write_bytes(np.tile(samples, 20).tobytes())

    duration = len(samples) / RATE
    (writer := threading.Timer(2 * duration + 0.2, write_late)).start()
    rows, _, findings = monitored(pipe, None, RadioOptions(rate=RATE), {"duration": duration})
    assert findings[0].name == "works"
    assert 8 <= len(rows) < 8 * 20
    writer.join()


@pytest.mark.parametrize("piece", [1000, 100_003, 2_000_000])
def test_the_meter_keeps_the_loudest_and_the_latest_samples(piece):
    samples = (np.arange(2_000_000) % 997 * 1e-3).astype(np.complex64)
    samples[700_000:705_000] *= 100
    meter = LevelMeter(2, 0, None)
    for start in range(0, len(samples), piece):
        meter.add(samples[start : start + piece])
    loudest, latest = meter.excerpts()
    assert np.count_nonzero(abs(loudest) > 1) == np.count_nonzero(abs(samples) > 1)
    assert np.array_equal(latest, samples[-(1 << 19) :])
    assert np.array_equal(meter.since(1_500_000), samples[1_500_000:])


@pytest.mark.parametrize("snr_db", [-2, 4, 12])
def test_the_mode_that_is_advised_arrives(tmp_path, snr_db):
    [finding] = watch(tmp_path, capture("fastest", snr_db, bursts=20))[2]
    mode = re.search(r"--mode (\w+)", finding.text)[1]
    assert watch(tmp_path, capture(mode, snr_db))[1].fates == {"packet": 8}


def test_the_levels_are_those_of_the_capture(tmp_path):
    samples = capture(snr_db=13, gap=0, tones=[0.01], tone_freqs=[-0.4])
    levels = watch(tmp_path, samples)[1].meter.loudest_levels()
    assert levels.level == pytest.approx(10 * np.log10(np.mean(abs(samples) ** 2)), abs=0.01)
    assert levels.noise == pytest.approx(20 * np.log10(AMPLITUDE) + 3 - 13, abs=1)
    assert levels.dc == pytest.approx(20 * np.log10(AMPLITUDE) + 10, abs=0.1)
    assert levels.spurs == [(pytest.approx(-0.2, abs=1e-4), pytest.approx(-40, abs=2))]


@pytest.mark.parametrize(
    ("up", "shift", "listening"),
    [(10, 0, {}), (24, 0, {}), (24, 6e5, {"tune": 6e5}), (24, 6e5, {"search": 7e5})],
    ids=["direct", "resampled", "tuned", "searched for"],
)
def test_a_row_is_in_the_recordings_own_terms(tmp_path, up, shift, listening):
    samples = scipy_signal.resample_poly(capture(snr_db=15, bursts=2, dc=0, echo=0.5), up, 10)
    rate = RATE * up / 10
    samples = samples * np.exp(2j * np.pi * shift / rate * np.arange(len(samples))) + AMPLITUDE / 2
    rows, _, findings = watch(tmp_path, samples, rate=rate, **listening)
    first, _ = (row for row in rows if row["crc_ok"])
    assert findings[0].name == "works"
    assert first["start"] == pytest.approx(3008 * up / 10, abs=30)
    assert first["cfo_hz"] == pytest.approx(5000 + shift - listening.get("tune", 0), abs=20)
    expected = {"snr_db": 15, "dc_db": -6, "delay_spread": 1.6, "level_dbfs": -26}
    assert {key: first[key] for key in expected} == pytest.approx(expected, abs=0.7)


def test_json_has_a_line_for_each_burst_and_nothing_else(tmp_path):
    np.concatenate([capture(bursts=2), capture(snr_db=-1, bursts=1)]).tofile(tmp_path / "a.cf32")
    done = noncoherent("monitor", tmp_path / "a.cf32", "--rate", "1M", "--json")
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(row["crc_ok"], row["mode"]) for row in rows] == [(ok, "standard") for ok in (1, 1, 0)]
    assert {"start", "snr_db", "cfo_hz", "dc_db"} < rows[2].keys()
    assert (done.returncode, "2 arrived, 1 lost" in done.stderr) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "samples",
    [capture(echo=0.5), capture(snr_db=-1), capture(gain=0), np.zeros(3), np.full(9999, np.nan)],
    ids=["working", "weak", "dead", "almost empty", "not numbers"],
)
def test_a_page_is_drawn_whatever_arrives(tmp_path, samples):
    watch(tmp_path, samples, plot=tmp_path / "page.png")
    assert matplotlib.image.imread(tmp_path / "page.png").std() > 0.05


@pytest.mark.parametrize("name", ["wsp", "overshoot"])
def test_a_real_receivers_noise_is_no_signal(tmp_path, recordings, name):
    samples = np.fromfile(recordings / "receiver-noise" / f"{name}.cf32", "c8")
    assert [f.name for f in watch(tmp_path, samples)[2] if f.is_fault] == ["no signal"]


def test_a_radio_is_watched_for_so_long(make_file, tmp_path):
    pair = virtual_pair("uhd", tmp_path)
    pair.send(make_file(3000), "--mode", "fast")
    done = noncoherent("monitor", f"uhd:{pair.rx}", "--freq", FREQUENCY, "--duration", "300ms")
    assert ("4 arrived" in done.stdout, "\nworks: " in done.stdout) == (True, True)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["monitor", "receive -o out --from", "tunnel --kiss 0 --from"])
def test_a_terminal_shows_live_figures_and_ctrl_c_a_diagnosis(tmp_path, command):
    screen, terminal = pty.openpty()
    arguments = [*command.split(), f"uhd:{VIRTUAL['uhd']}", "--freq", FREQUENCY]
    settings = {"cwd": tmp_path, "env": {**os.environ, "TERM": "xterm"}}
    seen = bytearray()

    def shows(text):
        seen.extend(os.read(screen, 10_000))
        return text in seen

    with subprocess.Popen(
        [COMMAND, *arguments], stdout=terminal, stderr=terminal, **settings
    ) as process:
        os.close(terminal)
        wait_until(lambda: shows(b"level -20 dBFS | noise -50 dBFS | no burst for"))
        process.send_signal(signal.SIGINT)
        wait_until(lambda: shows(b"no signal: "))
    os.close(screen)


def test_receive_gives_live_figures_and_the_diagnosis(tmp_path):
    capture(cfo=0.3).tofile(tmp_path / "a.cf32")
    lines = []
    result = nc.receive_file(tmp_path / "a.cf32", tmp_path / "out", rate=RATE, status=lines.append)
    assert (result.diagnosis, lines[0].startswith("level -16 dBFS")) == ("off frequency", True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "diagnosis"),
    [
        (["--ebn0", 10], None),
        (["--ebn0", -1], "too weak"),
        (["--cfo", 0.3], "off frequency"),
        (["--ebn0", -30], "no signal"),
    ],
)
def test_loopback_gives_the_diagnosis(tmp_path, options, diagnosis):
    done = noncoherent("loopback", "--mode", "standard", "-o", tmp_path / "out", "--json", *options)
    assert json.loads(done.stdout)["diagnosis"] == diagnosis
    assert done.stderr.startswith(f"Warning: {diagnosis}: ") if diagnosis else not done.stderr


@pytest.mark.slow
def test_memory_does_not_grow_with_the_recording(tmp_path):
    peaks = []
    for copies in (30, 400):
        np.tile(capture(), copies).tofile(tmp_path / "a.cf32")
        plot = ["--plot", tmp_path / "page.png"]
        peaks.append(peak_memory([COMMAND, "monitor", tmp_path / "a.cf32", "--sps", 2, *plot]))
    assert peaks[1] - peaks[0] < 2e7
