"""How results name a link."""

from collections.abc import Mapping
from typing import Any

from .._native import Link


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
