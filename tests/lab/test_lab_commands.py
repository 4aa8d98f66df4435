"""`ber` and `figures`: outputs, interruption, and a real cluster on the loopback interface."""

import csv
import functools
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

import matplotlib.image
import pytest
from gnuradio import noncoherent as nc

from own_modems import Dividing, PlainDpsk, SoftBpsk
from support import COMMAND, ROOT, noncoherent, wait_until

LONG = [
    "ber",
    "phasor-block",
    "block-qam",
    "--channel",
    "phase=random",
    "--ebn0",
    "8,11,14",
    "--errors",
    "3000",
    "--max-bits",
    "1e8",
]


@pytest.fixture(scope="module")
def undisturbed():
    return json.loads(noncoherent(*LONG, "--json").stdout)


@contextmanager
def started(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [COMMAND, *map(str, arguments)], start_new_session=True, **pipes
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_progress(path):
    def has_begun():
        return path.exists() and any(p["bits"] for p in json.loads(path.read_text())["points"])

    wait_until(has_begun)


@pytest.mark.slow
def test_every_output_says_the_same(tmp_path):
    result, table, plot = (tmp_path / name for name in ("[a] b.json", "a.csv", "a.png"))
    arguments = ["ber", "dpsk:window=2", "link", "--ebn0", "3,30", "--max-bits", "100k"]
    done = noncoherent(*arguments, "-o", result, "--csv", table, "--plot", plot)
    assert (done.returncode, done.stderr) == (0, "")
    points = nc.lab.ber(["dpsk:window=2", "link"], [3, 30], max_bits=1e5).points
    with table.open(newline="") as file:
        rows = list(csv.DictReader(file))
    lines = [line.split() for line in done.stdout.splitlines() if line.startswith(" ")]
    for ours, stored, row, line in zip(
        points, nc.lab.load(result).points, rows, lines, strict=True
    ):
        assert (stored.bit, stored.block) == (ours.bit, ours.block)
        assert (row["modem"], int(row["bit_errors"]), float(row["bit_high"])) == (
            ours.modem,
            ours.bit.errors,
            ours.bit.high,
        )
        assert line[2].startswith("<") == (row["bit_rate"] == "") == (ours.bit.errors == 0)
        assert str(ours.block.errors) in line
    assert float(rows[0]["theory_value"]) == pytest.approx(nc.theory.dpsk_ber(3, 4))
    assert matplotlib.image.imread(plot).shape[1] == 1280
    assert noncoherent(*arguments, "--json").stdout == result.read_text()
    assert sorted(tmp_path.iterdir()) == sorted([result, table, plot])


@pytest.mark.slow
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGKILL], ids=lambda sign: sign.name)
def test_an_interrupted_sweep_resumes_to_the_same_counts(tmp_path, undisturbed, sign):
    result = tmp_path / "result.json"
    with started(*LONG, "-o", result, "--workers", 1) as sweep:
        wait_for_progress(result)
        # Ctrl-C reaches the workers too. After a kill they must end by themselves, or this hangs.
        (os.killpg if sign == signal.SIGINT else os.kill)(sweep.pid, sign)
        table, messages = sweep.communicate(timeout=60)
    if sign == signal.SIGINT:
        assert (sweep.returncode, messages) == (
            1,
            "Interrupted. The same command goes on from here.\n",
        )
        assert "% done" in table
    assert not nc.lab.load(result).is_complete
    assert noncoherent(*LONG, "-o", result).returncode == 0
    assert json.loads(result.read_text()) == undisturbed


@pytest.mark.parametrize(("subject", "is_mixed"), [("link:payload=8", True), ("dpsk", False)])
def test_resuming_a_link_of_another_release_is_warned_of(tmp_path, caplog, subject, is_mixed):
    result, settings = tmp_path / "result.json", {"ebn0": 0, "workers": 1}
    stored = json.loads(nc.lab.ber(subject, errors=1, **settings).to_json())
    assert stored.pop("release") == nc.__version__
    result.write_text(json.dumps(stored))
    errors = stored["points"][0]["block_errors"] + 1
    nc.lab.ber(subject, errors=errors, file=result, **settings)
    assert ("begun by release 1.0.0" in caplog.text) == is_mixed
    assert json.loads(result.read_text())["release"] == "1.0.0"


@pytest.mark.parametrize(
    "setting",
    [
        *("collision=60", "collision_len=9", "gain_step_db=3", "tone_freq=0.1"),
        *("echo_delay=2", "settling_time=9", "response_len=9"),
    ],
)
def test_a_setting_that_would_have_no_effect_is_refused(setting):
    with pytest.raises(ValueError, match=f"{setting.partition('=')[0]} has no effect without"):
        nc.lab.ber("link", 5, channel=setting)


def test_a_sweep_may_start_from_no_echo():
    echoes = {"channel": "echo_delay=2", "sweep": {"echo": [0, 0.5]}}
    assert len(nc.lab.ber("link", 5, max_bits=1, workers=1, **echoes).points) == 2


def test_a_sweep_can_be_deepened_and_widened(tmp_path):
    result = tmp_path / "result.json"
    nc.lab.ber("dpsk", 6, errors=10, file=result)
    wider = nc.lab.ber(["fsk", "dpsk"], [4, 6], errors=500, file=result)
    assert wider.to_json() == nc.lab.ber(["fsk", "dpsk"], [4, 6], errors=500).to_json()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text.replace('"seed": 0', '"seed": 1'), "another sweep, .* seed 1"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2"),
        (lambda text: text.replace('"chunks": ', '"chunks": 1'), "not those of"),
        (lambda text: text.replace('"squares": ', '"squares": -'), "whole numbers"),
        (lambda text: text.replace('"settings"', '"other"'), "lacks 'settings'"),
        (lambda text: text.replace('"errors": 100,', '"errors": 200,', 1), "at least those"),
        (lambda text: text[:-100], "cannot be read"),
        (lambda text: "[1, 2]", "cannot be read"),
    ],
)
def test_a_file_that_is_not_this_sweeps_is_left_alone(tmp_path, spoil, message):
    result = tmp_path / "result.json"
    result.write_text(text := spoil(nc.lab.ber("dpsk", 3).to_json()))
    with pytest.raises(ValueError, match=message):
        nc.lab.ber("dpsk", 3, file=result)
    assert result.read_text() == text


@contextmanager
def cluster(folder, workers, *options):
    """Yields the scheduler's address, and the workers' processes."""
    dask, contact = Path(sys.executable).with_name("dask"), folder / "scheduler.json"
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        contact,
    ]
    worker = [
        dask,
        "worker",
        "--no-nanny",
        "--nthreads",
        "1",
        "--local-directory",
        folder,
        *common,
        *options,
    ]
    log = folder / "dask.log"
    with ExitStack() as stack:
        output = stack.enter_context(log.open("w"))
        processes = []
        for command in [[dask, "scheduler", "--port", "0", *common], *[worker] * workers]:
            processes.append(
                stack.enter_context(subprocess.Popen(command, stdout=output, stderr=output))
            )
            stack.callback(processes[-1].kill)
        wait_until(lambda: log.read_text().count("Registered to") == workers)
        yield json.loads(contact.read_text())["address"], processes


@pytest.mark.slow
def test_a_cluster_gives_the_local_counts_even_if_it_loses_a_worker(tmp_path, undisturbed):
    result = tmp_path / "result.json"
    with cluster(tmp_path, workers=2) as (address, [scheduler, worker, _]):
        assert (
            json.loads(noncoherent(*LONG, "--scheduler", address, "--json").stdout) == undisturbed
        )
        with started(*LONG, "--scheduler", address, "-o", result) as sweep:
            wait_for_progress(result)
            worker.kill()
            assert not nc.lab.load(result).is_complete
            sweep.communicate(timeout=120)
        assert (sweep.returncode, json.loads(result.read_text())) == (0, undisturbed)

        result.unlink()
        with started(*LONG, "--scheduler", address, "-o", result) as sweep:
            wait_for_progress(result)
            scheduler.kill()
            _, messages = sweep.communicate(timeout=120)
        assert sweep.returncode == 2
        assert "The same command goes on" in messages
        assert ("has gone" in messages, "a worker failed" in messages) == (True, False)
        assert "Traceback" not in messages


@pytest.mark.slow
def test_a_cluster_runs_code_that_its_machines_do_not_have(tmp_path):
    class Local(nc.PhasorBlock):
        @functools.cached_property
        def turn(self):
            return 1j

        def demodulate(self, samples):
            return super().demodulate(self.turn * samples)

    modems = [Local(), PlainDpsk(), nc.lab.Coded(SoftBpsk(), payload=8), nc.GrassLattice()]
    settings = {"ebn0": 2, "channel": lambda samples, rng: samples * rng.uniform(0.9, 1.1)}
    lock = threading.Lock()
    with cluster(tmp_path, workers=1) as (address, _):
        remote = nc.lab.ber(modems, **settings, scheduler=address)
        with pytest.raises(ValueError, match=r"(?s)ZeroDivisionError.*own_modems.py\", line"):
            nc.lab.ber(Dividing(), [0, 30], errors=10**4, scheduler=address)
        with pytest.raises(ValueError, match="cannot be sent to a cluster"):
            nc.lab.ber("dpsk", 5, channel=lambda samples, rng: lock and samples, scheduler=address)
    assert remote.to_json() == nc.lab.ber(modems, **settings).to_json()


@pytest.mark.slow
def test_a_worker_of_another_release_is_refused(tmp_path):
    older = "from gnuradio.noncoherent import _native; _native.version = '1.0.0'"
    with cluster(tmp_path, 1, "--preload", older) as (address, _):
        done = noncoherent(*LONG, "--scheduler", address)
    assert (done.returncode, "release 1.0.0" in done.stderr) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ber", "phaser-block"], "did you mean 'phasor-block'"),
        (["ber", "dpsk", "--sweep", "dc=0:9"], "needs a level"),
        (["ber", "dpsk", "--ebn0", "3", "--sweep", "dc"], "NAME=STEPS"),
        (["ber", "dpsk", "--plot", "a.doc"], "must end in"),
        (["ber", "dpsk", "--csv", "missing/a.csv"], "folder missing does not exist"),
        (["ber", "dpsk", "-o", "missing/a.json"], "folder missing does not exist"),
        (["ber", "dpsk", "--csv", "a", "-o", "a"], "different files"),
        (["figures", "chung-9"], "did you mean 'chung-"),
    ],
)
def test_bad_usage_is_refused_before_any_work(tmp_path, arguments, message):
    done = noncoherent(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("paper", ["chung", "hsu", "ryan", "gao", "chapter"])
def test_quick_figures_are_those_of_the_manual(tmp_path, paper):
    done = noncoherent("figures", paper, "--quick", "--workers", 1, "-o", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    manual = ROOT / "docs" / "figures"
    drawn = sorted(tmp_path.glob("*.png"))
    assert [path.name for path in drawn] == sorted(
        path.name for path in manual.glob(f"{paper}-*.png")
    )
    assert all(matplotlib.image.imread(path).std() > 0.05 for path in drawn)
    claims = [line.split(" | ")[0] for line in done.stdout.splitlines() if line.startswith("| ")]
    assert len(claims) > len(drawn)
    assert " nan" not in done.stdout
    assert [claim for claim in claims if claim not in (manual / "figures.md").read_text()] == []


def test_decibels_and_names_as_people_type_them():
    def run(*arguments):
        return json.loads(noncoherent("ber", *arguments, "--max-bits", 1000, "--json").stdout)

    assert (
        run(
            "DPSK",
            "--ebn0",
            "2:4:2 dB",
            "--channel",
            "Phase=Random,DC=-9 dB",
            "--sweep",
            "IQ-Gain-dB=1dB",
        )["points"]
        == run(
            "dpsk", "--ebn0", "2,4", "--channel", "phase=random,dc=-9", "--sweep", "iq_gain_db=1"
        )["points"]
    )
