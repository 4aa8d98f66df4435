"""Round trips, TCP's rate and memory under overload, through two stations' virtual radios."""

import itertools
import json
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

from report import table
from stations import ADDRESSES, RADIOS, Station, iperf_server, two_networks

# Bits a second at 500 kBd, with nothing taken off for preamble, header or pilots.
PAYLOAD_RATES = {"standard": 500e3, "fastest": 4.5 * 500e3}
PINGS, TCP_SECONDS, OVERLOAD_SECONDS = 100, 30, 60
# Not by iperf3, which sends nothing until a handshake has crossed the link.
_FLOOD = f"""
import socket, time
flood = socket.socket(type=socket.SOCK_DGRAM)
while True:
    flood.sendto(bytes(1400), ("{ADDRESSES[1]}", 9))
    time.sleep(1e-3)
"""


def round_trips(near: Station, count: int = PINGS, interval: float = 0.21) -> list[float]:
    """In milliseconds, of the pings that came back."""
    command = near.inside("ping", "-c", count, "-i", interval, ADDRESSES[1])
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [float(time) for time in re.findall(r"time=([\d.]+)", printed)]


def tcp_rate(near: Station, far: Station) -> float:
    """In bits a second, as the receiver counted them."""
    with iperf_server(far):
        command = near.inside("iperf3", "--json", "-l", "8K", "-t", TCP_SECONDS, "-c", ADDRESSES[1])
        return json.loads(subprocess.check_output(command))["end"]["sum_received"][
            "bits_per_second"
        ]


def memory_in_overload(near: Station, seconds: float) -> list[int]:
    """The sender's, after the first and the last second of UDP at about 10 Mbit/s."""
    with subprocess.Popen(near.inside(sys.executable, "-c", _FLOOD)) as client:
        sizes = []
        for wait in (2, seconds - 1):
            time.sleep(wait)
            sizes.append(near.resident_bytes())
        client.kill()
    return sizes


def rows() -> Iterator[list[object]]:
    for driver, mode in itertools.product(RADIOS, PAYLOAD_RATES):
        with two_networks(driver, "--mode", mode) as (near, far):
            trips, rate = round_trips(near), tcp_rate(near, far)
            first, last = memory_in_overload(near, OVERLOAD_SECONDS)
            dropped = near.stop()["dropped_queue_full"]
        yield [
            f"{driver}, {mode}",
            f"{len(trips)} of {PINGS}",
            f"{statistics.median(trips):.0f}",
            f"{rate / 1e3:.0f}",
            f"{rate / PAYLOAD_RATES[mode]:.0%}",
            f"{first / 1e6:.1f} to {last / 1e6:.1f}",
            dropped,
        ]


if __name__ == "__main__":
    table(
        "A tunnel at 1 MS/s",
        [
            "driver, mode",
            "pings back",
            "median, ms",
            "TCP, kbit/s",
            "of the mode's",
            "MB in overload",
            "dropped",
        ],
        rows(),
    )
