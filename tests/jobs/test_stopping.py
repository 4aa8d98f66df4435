"""One signal ends any command with its report, and so does a radio that fails."""

import fcntl
import json
import os
import signal
import subprocess
import sys
import termios
import threading
from contextlib import contextmanager
from itertools import count

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import _base
from gnuradio.noncoherent._health import diagnosis
from gnuradio.noncoherent._protocol import incoming_file

from radios import FREQUENCY, VIRTUAL
from support import COMMAND, gaussian, noncoherent, peak_memory, wait_until
from traffic import one_pass, piece, record

USRP = f"uhd:{VIRTUAL['uhd']} --freq {FREQUENCY}"
# Far more than any needs, and far less than its work would take.
PATIENCE = 30


@contextmanager
def started(command, folder):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([COMMAND, *command.split()], cwd=folder, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def is_nearly_full(pipe):
    held = int.from_bytes(fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)), sys.byteorder)
    return held > fcntl.fcntl(pipe, fcntl.F_GETPIPE_SZ) // 2


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "kind", [signal.SIGHUP, slow(signal.SIGTERM), slow(signal.SIGINT)], ids=lambda kind: kind.name
)
@pytest.mark.parametrize(
    ("command", "status", "said"),
    [
        (f"receive -o out --json --from {USRP}", 1, '"packets_received": 0'),
        (f"send - --json --to {USRP}", 1, '"is_whole": false'),
        (f"tunnel --kiss 0 --json --to {USRP}", 0, '"sent": 0'),
        slow(f"monitor {USRP}", 0, "no signal"),
        slow(f"dpsk --baud 9600 {USRP}", 1, "no frame"),
        slow(f"measure --json --from {USRP}", 1, '"points": []'),
        slow(f"measure --json --bursts 9999 --to {USRP}", 1, '"bursts"'),
    ],
    ids=lambda value: str(value).split()[0],
)
def test_a_signal_ends_a_command_on_a_radio(tmp_path, command, status, said, kind):
    with started(command, tmp_path) as process:
        assert any(b", gain " in line for line in process.stderr)
        process.send_signal(kind)
        assert process.wait(PATIENCE) == status
        assert said.encode() in process.stdout.read() + process.stderr.read()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "status", "said"),
    [
        ("send data --repeat --to - --format cf32", 1, "packets"),
        ("receive --from stream.cf32 --sps 2 -o -", 1, "hashes"),
        ("receive --from file.cf32 --sps 2 -o -", 1, "packets"),
        slow("monitor many.cf32 --sps 2 --json", 0, "arrived"),
        slow("measure --to - --format cf32 --bursts 9999", 1, "bursts"),
    ],
)
def test_a_signal_ends_a_command_behind_a_stalled_pipe(rng, tmp_path, command, status, said):
    (tmp_path / "data").write_bytes(data := rng.bytes(200_000))
    record(tmp_path / "file.cf32", one_pass(data))
    record(
        tmp_path / "stream.cf32", [piece(n, data[n : n + 1000]) for n in range(0, 200_000, 1000)]
    )
    record(tmp_path / "many.cf32", [b""] * 600)
    with started(command, tmp_path) as process:
        wait_until(lambda: is_nearly_full(process.stdout))
        process.terminate()
        assert process.wait(PATIENCE) == status
        assert said.encode() in process.stderr.read()


@pytest.mark.slow
def test_a_signal_ends_a_loopback(tmp_path):
    (tmp_path / "data").write_bytes(bytes(10**8))
    with started("loopback data -o out --json", tmp_path) as process:
        wait_until(lambda: (tmp_path / "out.partial").exists())
        process.send_signal(signal.SIGHUP)
        assert (process.wait(PATIENCE), json.load(process.stdout)["hashes_match"]) == (1, False)


@pytest.fixture
def _no_grace(monkeypatch):
    monkeypatch.setattr(_base, "GRACE_SECONDS", -1)


@pytest.mark.usefixtures("_no_grace")
def test_a_stop_leaves_the_rest_of_a_rebuild_to_the_next_run(rng, tmp_path, monkeypatch):
    data, stop, calls = rng.bytes(2100 * 1024), threading.Event(), count(1)
    packets, rebuild = one_pass(data, 2), incoming_file.rebuild
    path = record(tmp_path / "a.cf32", [p for n, p in enumerate(packets) if n % 500])

    def stop_within(*block):
        stop.set()
        next(calls)
        return rebuild(*block)

    monkeypatch.setattr(incoming_file, "rebuild", stop_within)
    result = nc.receive_file(path, tmp_path / "out", sps=2, stop=stop)
    assert (result.hashes_match, next(calls)) == (False, 2)
    assert nc.receive_file(record(path, packets[1:2]), tmp_path / "out", sps=2).hashes_match


@pytest.mark.usefixtures("_no_grace")
@pytest.mark.parametrize("is_pipe", [False, True])
def test_a_stop_before_the_first_burst_has_a_report_too(make_file, tmp_path, is_pipe):
    (stop := threading.Event()).set()
    if is_pipe:
        os.mkfifo(tmp_path / "a.cf32")
    with pytest.raises(InterruptedError) as stopped:
        nc.send_file(make_file(0 if is_pipe else 9), tmp_path / "a.cf32", sps=4, stop=stop)
    assert (stopped.value.result.packets_sent, stopped.value.result.symbol_rate) == (0, 250e3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "driver", "status", "field"),
    [
        ("tunnel --kiss 0 --from", "uhd", 2, "delivered"),
        ("tunnel --kiss 0 --from", "soapy", 2, "delivered"),
        ("send data --repeat --to", "uhd", 2, "packets_sent"),
        ("send data --repeat --to", "soapy", 2, "packets_sent"),
        ("receive -o out --from", "uhd", 1, "packets_received"),
        ("measure --bursts 9999 --to", "uhd", 2, "bursts"),
    ],
)
def test_a_radio_that_fails_on_the_way_does_not_cost_the_report(
    tmp_path, command, driver, status, field
):
    (tmp_path / "data").write_bytes(bytes(5000))
    radio = f"{driver}:{VIRTUAL[driver]},fails_after=1"
    done = noncoherent(*command.split(), radio, "--freq", FREQUENCY, "--json", cwd=tmp_path)
    assert (done.returncode, field in json.loads(done.stdout)) == (status, True)
    assert "check its cable" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("symbol_rate", ["20k", "2k"])
def test_a_diagnosis_takes_little_memory(rng, tmp_path, symbol_rate):
    gaussian(rng, 10**7).astype(np.complex64).tofile(path := tmp_path / "a.cf32")
    assert (
        peak_memory([COMMAND, "monitor", path, "--rate", "1M", "--symbol-rate", symbol_rate]) < 4e8
    )


def test_a_diagnosis_that_runs_out_of_memory_does_not_cost_the_report(
    tmp_path, monkeypatch, caplog
):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(diagnosis, "_findings", exhausted)
    path = record(tmp_path / "a.cf32", one_pass(bytes(3000))[:2])
    assert nc.receive_file(path, tmp_path / "out", sps=2).packets_received == 2
    assert "too little memory" in caplog.text
