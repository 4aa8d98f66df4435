"""How results name a link."""

from collections.abc import Mapping
from typing import Any

from .._native import Link
from .limits import check_text


def given_settings(**settings: Any) -> dict[str, Any]:
    """Those arguments of ``Link`` that are not None."""
    given = {name: value for name, value in settings.items() if value is not None}
    check_text(mode=given.get("mode"), fec=given.get("fec"))
    if "mode" in given and given.keys() & {"modem", "fec"}:
        raise ValueError("a --mode has its own modem and code; drop --modem and --fec")
    return given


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
