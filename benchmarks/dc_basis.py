"""Where a DC-free basis beats plain PSK in the link, with the same code behind both."""

from concurrent.futures import ProcessPoolExecutor
from typing import Any

from gnuradio import noncoherent as nc

from channel import Channel
from report import table
from sensitivity import least_ebn0, loss_of

PACKETS = 500
LINKS = [nc.Link(mode="standard"), nc.Link(fec="ldpc:1/2")]
OFFSETS = [0.001, 0.1]
MOTIONS: dict[str, dict[str, Any]] = {
    "steady": {},
    **{f"steps every {n} symbols": {"dc_step_interval": n} for n in (100, 30)},
    "the same, but only as strong as the signal": {"dc_step_interval": 30, "dc_db": 0},
    **{f"rotates at {rate} cycles per symbol": {"dc_drift": rate} for rate in (0.001, 0.005, 0.02)},
}


def row(motion: str) -> list[object]:
    channels = [Channel(max_cfo=offset, **MOTIONS[motion]) for offset in OFFSETS]
    levels = (least_ebn0(loss_of(link, c), PACKETS, 0.2) for c in channels for link in LINKS)
    return [motion, *(f"{level:.1f}".replace("inf", "fails") for level in levels)]


if __name__ == "__main__":
    header = [f"{name}, ±{offset}" for offset in OFFSETS for name in ("plain", "DC-free")]
    with ProcessPoolExecutor() as pool:
        table("Eb/N0 in dB for 2% loss", ["DC", *header], pool.map(row, MOTIONS))
