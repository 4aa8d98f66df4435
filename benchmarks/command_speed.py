"""`send` and `receive` on cs16 recordings, against the library's calls on the same samples.

These are times on the clock, since the commands use a second core. Python's start is left out.
"""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import noncoherent as nc

import timing
from channel import Samples
from report import processor, rate_row, table

MODE, FILE_BYTES, PACKET_BYTES = "standard", 1_000_000, 1024
TUNED_RATE, TUNE = 8e6, 1e6


def record(samples: Samples, path: Path) -> Samples:
    """Returns them as they were stored."""
    parts = samples.view(np.float32)
    shorts = np.round(parts * (30_000 / abs(parts).max())).astype(np.int16)
    shorts.tofile(path)
    return (shorts / np.float32(32768)).view(np.complex64)


def stored(path: Path) -> Samples:
    with nc.open_recording(path) as recording:
        return recording.read()


def receive_rate(path: Path, **options: float) -> float:
    def receive() -> None:
        if not nc.receive_file(path, path.with_name("received"), **options).hashes_match:
            raise RuntimeError("the file did not arrive, so the speed would mean nothing")

    return timing.clock_rate(receive, path.stat().st_size // 4)


def receiving(file: Path, path: Path) -> Iterator[list[str]]:
    link = nc.Link()
    for kind, mode, esn0_db in ((MODE, MODE, 5), ("default link", None, 8)):
        nc.send_file(file, path, mode=mode, repair=0)
        clean = stored(path)
        noise = 2 * clean.var() / 10 ** (esn0_db / 10)
        for name, noise_var in ((f"Es/N0 {esn0_db} dB", noise), ("no noise", 0)):
            samples = record(nc.FrontEnd(noise_var=noise_var)(clean), path)
            library, command = timing.best_in_turns(
                partial(timing.clock_rate, partial(link.receive, samples), len(samples)),
                partial(receive_rate, path, rate=1e6),
                rounds=2,
            )
            yield rate_row(f"receive, {kind}, {name}", command, library)
            if mode and noise_var:
                with timing.one_core():
                    yield rate_row("the same on one core", receive_rate(path, rate=1e6), library)


def sending(file: Path, path: Path) -> list[str]:
    link, content = nc.Link(mode=MODE), file.read_bytes()
    payloads = [content[n : n + PACKET_BYTES] for n in range(0, len(content), PACKET_BYTES)]

    def transmit() -> int:
        return sum(len(link.transmit(payload)) for payload in payloads)

    def send() -> None:
        nc.send_file(file, path, mode=MODE)

    send()
    count = path.stat().st_size // 4
    command = partial(timing.clock_rate, send, count, before=path.unlink)
    library = partial(timing.clock_rate, transmit, transmit())
    return rate_row("send", *timing.best_in_turns(command, library))


def tuning(file: Path, path: Path) -> list[str]:
    file.write_bytes(file.read_bytes()[: FILE_BYTES // 5])
    nc.send_file(file, path, mode=MODE, repair=0, rate=TUNED_RATE)
    centred = nc.FrontEnd(noise_var=0.1)(stored(path))
    record(centred, path)
    untuned = receive_rate(path, rate=TUNED_RATE)
    record(nc.FrontEnd(cfo=TUNE / TUNED_RATE)(centred), path)
    tuned = receive_rate(path, rate=TUNED_RATE, tune=TUNE)
    return rate_row("--tune at 8 MS/s, against none", tuned, untuned)


def rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        file, path = Path(folder, "file"), Path(folder, "air.cs16")
        file.write_bytes(np.random.default_rng(0).bytes(FILE_BYTES))
        yield from receiving(file, path)
        yield sending(file, path)
        yield tuning(file, path)


if __name__ == "__main__":
    title = f"Commands, on {len(os.sched_getaffinity(0))} cores of {processor()}"
    table(title, ["command", "Msample/s", "ratio"], rows())
