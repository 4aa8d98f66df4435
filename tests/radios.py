"""Virtual radios, or the real ones that pytest was given."""

import json
import subprocess
from dataclasses import dataclass

import numpy as np
import pytest

from support import COMMAND, noncoherent

VIRTUAL = {"uhd": "type=virtual_usrp", "soapy": "driver=virtual"}
FREQUENCY = "915M"


@dataclass
class Pair:
    """Device arguments of two radios that hear each other."""

    driver: str
    tx: str
    rx: str
    frequency: str = FREQUENCY
    channels: int = 2

    def send(self, file, *options, faults=""):
        return noncoherent(
            "send",
            file,
            "--to",
            f"{self.driver}:{self.tx}{faults}",
            "--freq",
            self.frequency,
            *options,
        )

    def receive(self, output, *options, faults=""):
        """Starts a receiver, and returns once it has tuned."""
        source = f"{self.driver}:{self.rx}{faults}"
        command = [
            COMMAND,
            "receive",
            "--from",
            source,
            "--freq",
            self.frequency,
            "-o",
            output,
            *options,
        ]
        process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        assert any(", gain " in line for line in process.stderr)
        return process


def virtual_pair(driver, folder):
    arguments = f"{VIRTUAL[driver]},air={folder / 'air'}"
    return Pair(driver, arguments, arguments)


def real_options(request, *names):
    values = [request.config.getoption(name) for name in (*names, "--radio-freq")]
    if None in values:
        pytest.skip(f"real hardware needs {', '.join(names)} and --radio-freq")
    return values


def any_pair(request, driver, kind, folder):
    if kind == "virtual":
        return virtual_pair(driver, folder)
    channels = request.config.getoption("--radio-channels")
    return Pair(driver, *real_options(request, f"--{driver}-tx", f"--{driver}-rx"), channels)


def any_loop(request, kind):
    """Device arguments and frequency of one USRP that hears itself."""
    return (VIRTUAL["uhd"], FREQUENCY) if kind == "virtual" else real_options(request, "--uhd-loop")


def transfer(pair, sent, out, both=(), sending=(), receiving=(), tx_faults="", rx_faults=""):
    """Returns the receiver's result, and what each end warned of."""
    with pair.receive(
        out, "--json", "--timeout", 60, *both, *receiving, faults=rx_faults
    ) as receiver:
        done = pair.send(sent, *both, *sending, faults=tx_faults)
        result, warnings = receiver.communicate(timeout=100)
    assert done.returncode == 0, done.stderr
    assert receiver.returncode == (0 if json.loads(result)["hashes_match"] else 1)
    return json.loads(result), done.stderr, warnings


def replay(pair, sent, out, tx_faults="", rx_faults="", sending=()):
    """The virtual air keeps what was sent, so a receiver can start later and give up soon."""
    done = pair.send(sent, *sending, faults=tx_faults)
    with pair.receive(out, "--json", "--timeout", 0.5, faults=rx_faults) as receiver:
        result, warnings = receiver.communicate(timeout=100)
    return json.loads(result), done.stderr, warnings


def read_air(path):
    """All that a virtual radio sent, as (channels, time)."""
    data, pieces = memoryview(path.read_bytes()), []
    while data:
        length = int.from_bytes(data[:8], "little")
        pieces.append(np.frombuffer(data, np.complex64, 2 * length, 32).reshape(-1, 2))
        data = data[32 + 16 * length :]
    return np.concatenate(pieces).T
