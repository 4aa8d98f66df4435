"""What the lab simulates: a modem, or a link's packets. Both have a text."""

from dataclasses import dataclass

from .._native import Link, Modem
from .._text.modems import build_modem
from .._text.settings import Kinds, parse_settings

_LINK_KINDS: Kinds = {"fec": str, "sps": int, "single_antenna": bool, "payload": int}
_DEFAULT_PAYLOAD = 256


@dataclass(frozen=True)
class Packets:
    """A link, and the bytes in each of its packets."""

    link: Link
    payload: int = _DEFAULT_PAYLOAD

    def __str__(self) -> str:
        link = self.link
        alone = ",single_antenna=true" if link.single_antenna else ""
        return f"link:fec={link.fec},sps={link.sps}{alone},payload={self.payload}/{link.modem}"


def subject(given: Modem | Link | str) -> Modem | Packets:
    """
    >>> print(subject("link:fec=none/dpsk"))
    link:fec=none,sps=2,payload=256/dpsk:order=4,window=8
    """
    if isinstance(given, Modem):
        return given
    if isinstance(given, Link):
        return Packets(given)
    if not isinstance(given, str):
        raise TypeError(f"a sweep takes modems, links or their text, not {given!r:.60}")
    head, _, modem = given.partition("/")
    name, _, text = head.partition(":")
    if name.strip().lower() != "link":
        return build_modem(given, other_names=["link"])
    settings = parse_settings(text, _LINK_KINDS, "link setting")
    payload = settings.pop("payload", _DEFAULT_PAYLOAD)
    if not 1 <= payload <= Link.max_payload:
        raise ValueError(f"payload must be from 1 to {Link.max_payload} bytes, not {payload}")
    return Packets(Link(modem or None, **settings), payload)
