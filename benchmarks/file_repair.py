"""Files through the commands and a pipe that loses bursts, and what a late receiver needs."""

import io
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._jobs.file_store import FileStore
from gnuradio.noncoherent._protocol.files import FilePacket, Outgoing
from gnuradio.noncoherent._protocol.formats import CHUNK_SIZE
from gnuradio.noncoherent._protocol.incoming_file import IncomingFile
from gnuradio.noncoherent._protocol.repair import DEFAULT_PERCENT, Passes

from report import table

COMMAND = str(Path(sys.executable).with_name("noncoherent"))
MODE, REPAIR_PERCENT = "fastest", 25


def excess_of_a_late_receiver(data: bytes, seed: int) -> float:
    """Packets that it takes beyond the file's, as a share of those. It loses half."""
    rng, outgoing = np.random.default_rng(seed), Outgoing(io.BytesIO(data))
    passes = Passes(outgoing, DEFAULT_PERCENT)
    heard = itertools.islice(passes, int(rng.integers(2 * passes.packets_a_pass)), None)
    with closing(IncomingFile(FileStore.temporary(outgoing.identity, None))) as incoming:
        count = 0
        while not incoming.has_ended():
            packet = FilePacket.parse(next(heard))
            if rng.random() < 0.5 and packet:
                incoming.add(packet.kind, packet.number, packet.data)
                count += 1
        if not incoming.settle().hashes_match:
            raise RuntimeError("the file has not arrived as it was sent")
    return count / outgoing.identity.packets - 1


def through_loss(packets: int, is_lost: Callable[[float], bool]) -> list[object]:
    """`is_lost` is asked of each burst, with the share of the pass that is over."""
    burst_bytes = 2 * nc.Link(mode=MODE).transmit(bytes(21 + CHUNK_SIZE)).size
    with tempfile.TemporaryDirectory() as folder:
        sent, copy = Path(folder, "sent"), Path(folder, "copy")
        with sent.open("wb") as file:
            file.writelines(os.urandom(CHUNK_SIZE) for _ in range(packets))
        common, started = ["--format", "cs8", "--rate", "1M"], time.monotonic()
        sending = ["send", sent, "--to", "-", "--mode", MODE, "--repair", REPAIR_PERCENT]
        with (
            subprocess.Popen(
                [COMMAND, *map(str, sending), *common],
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            ) as sender,
            subprocess.Popen(
                [COMMAND, "receive", "--from", "-", "-o", str(copy), *common],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                bufsize=0,
            ) as receiver,
        ):
            peaks = _relay(sender, receiver, burst_bytes, packets, is_lost)
        verdict = "whole" if copy.exists() and _is_same(sent, copy) else "LOST"
    return [verdict, *(f"{peak / 1e6:.0f}" for peak in peaks), f"{time.monotonic() - started:.0f}"]


def _relay(
    sender: "subprocess.Popen[bytes]",
    receiver: "subprocess.Popen[bytes]",
    burst_bytes: int,
    packets: int,
    is_lost: Callable[[float], bool],
) -> list[int]:
    """Returns the most memory that each has held."""
    assert sender.stdout
    assert receiver.stdin
    peaks = [0, 0]

    def watch() -> None:
        for side, process in enumerate((sender, receiver)):
            figure = Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")[2]
            peaks[side] = max(peaks[side], 1024 * int(figure.split()[0]) if figure else 0)

    def has_ended(process: "subprocess.Popen[bytes]") -> bool:
        return bool(os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT))

    for number in itertools.count():
        if not (burst := sender.stdout.read(burst_bytes)):
            break
        if number % 100 == 0:
            watch()
        try:
            if not is_lost(number / (packets * (1 + REPAIR_PERCENT / 100))):
                receiver.stdin.write(burst)
        except BrokenPipeError:  # it has all that it needs
            break
    receiver.stdin.close()
    while not has_ended(receiver):
        watch()
        time.sleep(0.01)
    return peaks


def _is_same(one: Path, other: Path) -> bool:
    return subprocess.call(["cmp", "--silent", one, other]) == 0


def one_pass() -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    for megabytes in (2, 10, 100):
        packets = -(-megabytes * 10**6 // CHUNK_SIZE)
        yield [
            f"{megabytes} MB, 10% at random",
            *through_loss(packets, lambda _: rng.random() < 0.1),
        ]
    yield ["2 MB, one outage of 15%", *through_loss(1954, lambda share: 0.3 <= share < 0.45)]


def late_receivers() -> Iterator[list[object]]:
    for megabytes, trials in ((0.1, 200), (2, 40), (10, 20), (100, 5)):
        data = np.random.default_rng(0).bytes(int(megabytes * 1e6))
        excess = [excess_of_a_late_receiver(data, seed) for seed in range(trials)]
        yield [f"{megabytes:g} MB", trials, f"{np.mean(excess):.2%}", f"{max(excess):.2%}"]


if __name__ == "__main__":
    table(
        f"One pass with --repair {REPAIR_PERCENT}",
        ["file and loss", "arrives", "sender, MB", "receiver, MB", "seconds"],
        one_pass(),
    )
    table(
        "Packets beyond the file's, for a receiver that joins late and loses half",
        ["file", "trials", "mean", "most"],
        late_receivers(),
    )
