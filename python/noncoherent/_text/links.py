"""How users set a link, and how results name it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._native import Link, Modem, mode_names
from .limits import check_limits, check_text

# From the slowest to the fastest: those of frame version 3, and those of version 2.
FULL_MODE_NAMES = [name for name in mode_names if "-" in name]
SHORT_MODE_NAMES = [name for name in mode_names if name not in FULL_MODE_NAMES]


@dataclass(frozen=True)
class LinkSettings:
    """The arguments of ``Link``. None is what the user left out."""

    mode: str | None = None
    modem: Modem | str | None = None
    fec: str | None = None
    sps: int | None = None
    single_antenna: bool | None = None
    tx_antennas: int | None = None

    def __post_init__(self) -> None:
        check_text(mode=self.mode, fec=self.fec)
        check_limits(sps=self.sps, tx_antennas=self.tx_antennas)
        if self.mode is not None and (self.modem, self.fec) != (None, None):
            raise ValueError("a --mode has its own modem and code; drop --modem and --fec")
        if self.tx_antennas == 2 and self.modem is None and self.fec is not None:
            raise ValueError("--tx-antennas 2 sends a --mode, which has its own code; drop --fec")

    def link(self, sps: int | None = None) -> Link:
        """A radio's or a recording's rate decides the link's own `sps`, so that is given here."""
        arguments = {**vars(self), "sps": sps}
        return Link(**{name: value for name, value in arguments.items() if value is not None})


def frame_version(link: Link) -> int:
    return 3 if link.mode in FULL_MODE_NAMES else 1 if link.fec in ("conv", "none") else 2


def link_fields(link: Link) -> dict[str, str | None]:
    return {"mode": link.mode, "modem": str(link.modem), "fec": link.fec}


def show_link(fields: Mapping[str, Any]) -> str:
    """
    >>> show_link(link_fields(Link(mode="fast"))), show_link(link_fields(Link("dpsk")))
    ('mode fast', 'dpsk:order=4,window=8, fec conv')
    """
    if fields["mode"]:
        return f"mode {fields['mode']}"
    return str(fields["modem"]) + (f", fec {fields['fec']}" if "fec" in fields else "")
