"""Round trips and TCP's rate between stations on one frequency, in real time."""

import statistics
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from report import table
from stations import HALF_DUPLEX, one_frequency
from tunnel import PAYLOAD_RATES, round_trips, tcp_rate

# The path loss in dB at which a virtual USRP hears 4-PSK at an Es/N0 of 3 dB.
WEAK = ",loss=44.35"
CASES = {
    "USRP": HALF_DUPLEX["uhd"],
    "USRP at 3 dB": HALF_DUPLEX["uhd"] + WEAK,
    "the same, a tenth of the bursts wiped out": HALF_DUPLEX["uhd"] + WEAK + ",wipe=0.1",
    "SoapySDR": HALF_DUPLEX["soapy"],
    "HackRF at 8 MS/s": HALF_DUPLEX["hackrf"],
}


def shown(trips: list[float]) -> str:
    return f"{statistics.median(trips):.0f}, {max(trips):.0f}"


def row(case: str, radio: str) -> list[object]:
    with one_frequency(radio) as (near, far), ThreadPoolExecutor(1) as pool:
        first, *idle = round_trips(near, 21, 0.7)
        beside = pool.submit(round_trips, near, 40, 0.7)
        rate, loaded = tcp_rate(near, far), beside.result()
        peer = near.stop()["peers"]["2"]
    return [
        *(
            case,
            f"{first:.0f}",
            shown(idle),
            f"{rate / 1e3:.0f}",
            f"{rate / PAYLOAD_RATES['standard']:.0%}",
        ),
        *(shown(loaded), f"{len(idle) + len(loaded)} of 60", f"{peer['reported_snr_db']:.1f}"),
        f"{peer['retries']} of {peer['bursts']}",
    ]


def rows() -> Iterator[list[object]]:
    return (row(*case) for case in CASES.items())


if __name__ == "__main__":
    pings = "median and longest, ms"
    table(
        "Two stations on one frequency",
        [
            *("radios", "first ping, ms", f"idle ping: {pings}", "TCP, kbit/s", "of `standard`'s"),
            *(f"ping beside it: {pings}", "pings back", "SNR, dB", "bursts sent again"),
        ],
        rows(),
    )
