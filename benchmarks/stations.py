"""Two tunnel stations in network namespaces of their own, joined only by virtual radios.

As a script it runs ping and iperf3 between them, or else the command that it is given.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

RADIOS = {"uhd": "uhd:type=virtual_usrp", "soapy": "soapy:driver=virtual"}
ADDRESSES = ("10.73.0.1", "10.73.0.2")
FREQUENCIES = ("915M", "920M")

_COMMAND = str(Path(sys.executable).with_name("noncoherent"))
_BUILT = Path(__file__).parent.parent / "build" / "virtual_radio"
# With a user namespace of its own, an ordinary user may make a network namespace.
_IS_ROOT = os.geteuid() == 0
_UNSHARE = ["unshare", "--net", *([] if _IS_ROOT else ["--map-root-user"])]
_NSENTER = ["nsenter", "--net", *([] if _IS_ROOT else ["--user", "--preserve-credentials"])]


class Station:
    """A running ``noncoherent tunnel``. `greeting` is its line that says where it listens."""

    def __init__(self, *options: object, is_isolated: bool = False) -> None:
        self.process = subprocess.Popen(
            [*(_UNSHARE if is_isolated else []), _COMMAND, "tunnel", "--json", *map(str, options)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env={
                "UHD_MODULE_PATH": str(_BUILT / "uhd"),
                "SOAPY_SDR_PLUGIN_PATH": str(_BUILT / "soapy"),
                **os.environ,
            },
            start_new_session=True,  # so that Ctrl-C ends only the command that runs through it
        )
        self.greeting = self.warnings = ""

    def wait_until_ready(self) -> None:
        for line in self.process.stderr or []:
            self.warnings += line
            if "encrypted" in line:
                self.greeting = line
                return
        raise RuntimeError(f"a station has not started:\n{self.warnings}")

    def inside(self, *command: object) -> list[str]:
        """The command, as one that runs in this station's network."""
        return [*_NSENTER, f"--target={self.process.pid}", *map(str, command)]

    def resident_bytes(self) -> int:
        """Without the shared memory of the virtual radios."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(status.partition("RssAnon:")[2].split()[0])

    def stop(self) -> dict[str, Any]:
        """Returns its counts."""
        self.process.send_signal(signal.SIGINT)
        result, warnings = self.process.communicate(timeout=60)
        self.warnings += warnings
        if self.process.returncode:
            raise RuntimeError(f"a station has failed:\n{self.warnings}")
        return json.loads(result)

    def __enter__(self) -> "Station":
        return self

    def __exit__(self, *_: object) -> None:
        with self.process:
            self.process.kill()


@contextmanager
def two_networks(driver: str = "uhd", *options: object) -> Iterator[list[Station]]:
    """Each has one full-duplex radio, and a TUN device at its one of `ADDRESSES`."""
    in_memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with tempfile.TemporaryDirectory(dir=in_memory) as folder, ExitStack() as running:
        radio = f"{RADIOS[driver]},ether={folder}/ether"
        stations = [
            running.enter_context(
                Station(
                    *("--to", radio, "--from", radio),
                    *("--tx-freq", FREQUENCIES[side], "--rx-freq", FREQUENCIES[1 - side]),
                    *("--tun", "radio0", "--address", f"{ADDRESSES[side]}/24", *options),
                    is_isolated=True,
                )
            )
            for side in (0, 1)
        ]
        for station in stations:
            station.wait_until_ready()
        yield stations


@contextmanager
def iperf_server(station: Station) -> Iterator[None]:
    command = station.inside("iperf3", "--server", "--forceflush")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            next(line for line in server.stdout or [] if "listening" in line)
            yield
        finally:
            server.kill()


def main(command: Sequence[str]) -> int:
    with two_networks() as (near, far), iperf_server(far):
        print(
            f"This is {ADDRESSES[0]}. Behind two virtual USRPs is {ADDRESSES[1]}, "
            "which answers ping and iperf3.",
            flush=True,
        )
        tour = [["ping", "-c", "5", ADDRESSES[1]], ["iperf3", "-c", ADDRESSES[1], "-l", "8K"]]
        return max(subprocess.call(near.inside(*step)) for step in ([command] if command else tour))


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except RuntimeError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(1)
