"""Tunnels in network namespaces of their own, joined only by virtual radios.

As a script it runs ping and iperf3 between two, or else the command that it is given. After
--station they share one frequency.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any

from gnuradio.noncoherent._cli.station import summary

RADIOS = {"uhd": "uhd:type=virtual_usrp", "soapy": "soapy:driver=virtual"}
HALF_DUPLEX = {driver: f"{name},duplex=half" for driver, name in RADIOS.items()}
HALF_DUPLEX["hackrf"] = "soapy:driver=hackrf"
ADDRESSES = ("10.73.0.1", "10.73.0.2", "10.73.0.3")
FREQUENCIES = ("915M", "920M")

_COMMAND = str(Path(sys.executable).with_name("noncoherent"))
_BUILT = Path(__file__).parent.parent / "build" / "virtual_radio"
# In place of all real drivers.
_STAND_INS = {
    "SOAPY_SDR_ROOT": str(_BUILT / "nowhere"),
    "SOAPY_SDR_PLUGIN_PATH": str(_BUILT / "stand_ins"),
    "STAND_IN_RADIOS": "driver=hackrf",
}
# With a user namespace of its own, an ordinary user may make a network namespace.
_IS_ROOT = os.geteuid() == 0
_UNSHARE = ["unshare", "--net", *([] if _IS_ROOT else ["--map-root-user"])]
_ISOLATED = [*_UNSHARE, "sh", "-c", 'PATH=$PATH:/usr/sbin; ip link set lo up; exec "$@"', "sh"]
_NSENTER = ["nsenter", "--net", *([] if _IS_ROOT else ["--user", "--preserve-credentials"])]


class Station:
    """A running ``noncoherent tunnel``. `greeting` is its line that says where it listens."""

    def __init__(self, *options: object, is_isolated: bool = False) -> None:
        has_hackrf = any("driver=hackrf" in str(option) for option in options)
        self.process = subprocess.Popen(
            [*(_ISOLATED if is_isolated else []), _COMMAND, "tunnel", "--json", *map(str, options)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env={
                "UHD_MODULE_PATH": str(_BUILT / "uhd"),
                "SOAPY_SDR_PLUGIN_PATH": str(_BUILT / "soapy"),
                **os.environ,
                **(_STAND_INS if has_hackrf else {}),
            },
            start_new_session=True,  # so that Ctrl-C ends only the command that runs through it
        )
        self.greeting = self.warnings = ""
        self.earlier_counts: list[dict[str, Any]] = []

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
        *self.earlier_counts, counts = map(json.loads, result.splitlines())
        return counts

    def __enter__(self) -> "Station":
        return self

    def __exit__(self, *_: object) -> None:
        with self.process:
            self.process.kill()


@contextmanager
def _networks(radio: str, options_of_each: list[tuple[object, ...]]) -> Iterator[list[Station]]:
    """Each has one radio and, unless it serves KISS, a TUN device at its one of `ADDRESSES`."""
    in_memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with tempfile.TemporaryDirectory(dir=in_memory) as folder, ExitStack() as running:
        radio += f",ether={folder}/ether"
        stations = [
            running.enter_context(
                Station(
                    *("--to", f"{radio},seed={seed}", "--from", f"{radio},seed={seed}", *options),
                    *(
                        ()
                        if "--kiss" in options
                        else ("--tun", "radio0", "--address", f"{address}/24")
                    ),
                    is_isolated=True,
                )
            )
            for seed, (address, options) in enumerate(zip(ADDRESSES, options_of_each, strict=False))
        ]
        for station in stations:
            station.wait_until_ready()
        yield stations


def two_networks(driver: str = "uhd", *options: object) -> AbstractContextManager[list[Station]]:
    """With full-duplex radios, and a frequency for each direction."""
    ways = (FREQUENCIES, FREQUENCIES[::-1])
    return _networks(
        RADIOS[driver], [("--tx-freq", tx, "--rx-freq", rx, *options) for tx, rx in ways]
    )


def one_frequency(
    radio: str = HALF_DUPLEX["uhd"], *options: object, count: int = 2
) -> AbstractContextManager[list[Station]]:
    """Stations 1 to `count`."""
    each = [("--station", 1 + n, "--freq", FREQUENCIES[0], *options) for n in range(count)]
    return _networks(radio, each)


@contextmanager
def iperf_server(station: Station) -> Iterator[None]:
    command = station.inside("iperf3", "--server", "--forceflush")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            next(line for line in server.stdout or [] if "listening" in line)
            yield
        finally:
            server.kill()


def main(command: list[str]) -> int:
    is_shared = command[:1] == ["--station"]
    command, how = command[is_shared:], "half-duplex " * is_shared
    with (one_frequency if is_shared else two_networks)() as (near, far), iperf_server(far):
        print(
            f"This is {ADDRESSES[0]}. Behind two virtual {how}USRPs is {ADDRESSES[1]}, "
            "which answers ping and iperf3.",
            flush=True,
        )
        tour = [["ping", "-c", "5", ADDRESSES[1]], ["iperf3", "-c", ADDRESSES[1], "-l", "8K"]]
        steps = [command] if command else tour
        status = max(subprocess.call(near.inside(*step)) for step in steps)
        if is_shared:
            print(summary(near.stop()))
        return status


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except RuntimeError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(1)
