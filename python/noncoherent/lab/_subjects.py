"""What the lab simulates: a modem, a modem with a code, or a link's packets. Each has a text."""

import re
from dataclasses import dataclass

from .._native import Link, Modem, codec_names, refuse_overrides
from .._text.modems import build_modem
from .._text.settings import Kinds, check_name, parse_settings

_KINDS: dict[str, Kinds] = {
    "link": {"mode": str, "fec": str, "sps": int, "single_antenna": bool, "payload": int},
    "coded": {"fec": str, "payload": int, "rounds": int},
}
_DEFAULT_PAYLOAD = 256
_MOST_ROUNDS = 50


@dataclass(frozen=True)
class Packets:
    """A link, and the bytes in each of its packets."""

    link: Link
    payload: int = _DEFAULT_PAYLOAD

    def __str__(self) -> str:
        link = self.link
        if link.mode:
            return f"link:mode={link.mode},sps={link.sps},payload={self.payload}"
        alone = ",single_antenna=true" if link.single_antenna else ""
        return f"link:fec={link.fec},sps={link.sps}{alone},payload={self.payload}/{link.modem}"


@dataclass(frozen=True)
class Codewords:
    """A bare modem behind a code, with no frame. It is demodulated at most `rounds` times."""

    modem: Modem
    fec: str = "ldpc:1/2"
    payload: int = _DEFAULT_PAYLOAD
    rounds: int = _MOST_ROUNDS

    def __post_init__(self) -> None:
        check_name("fec", self.fec, codec_names)
        if not 1 <= self.rounds <= _MOST_ROUNDS:
            raise ValueError(f"rounds must be from 1 to {_MOST_ROUNDS}, not {self.rounds}")

    def __str__(self) -> str:
        return f"coded:fec={self.fec},payload={self.payload},rounds={self.rounds}/{self.modem}"


def subject(given: Modem | Link | str) -> Modem | Codewords | Packets:
    """
    >>> print(subject("link:fec=none/dpsk"))
    link:fec=none,sps=2,payload=256/dpsk:order=4,window=8
    >>> print(subject("coded:fec=ldpc:2/3/dpsk"))
    coded:fec=ldpc:2/3,payload=256,rounds=50/dpsk:order=4,window=8
    """
    if isinstance(given, Modem | Link):
        refuse_overrides(given)
    if isinstance(given, Modem):
        return given
    if isinstance(given, Link):
        return Packets(given)
    if not isinstance(given, str):
        raise TypeError(f"a sweep takes modems, links or their text, not {given!r:.60}")
    # A slash before a digit is part of a code's rate.
    head, modem = [*re.split(r"/(?!\d)", given, maxsplit=1), ""][:2]
    name, _, text = head.partition(":")
    name = name.strip().lower()
    if name not in _KINDS:
        return build_modem(given, other_names=list(_KINDS))
    settings = parse_settings(text, _KINDS[name], f"{name} setting")
    payload = settings.pop("payload", _DEFAULT_PAYLOAD)
    if not 1 <= payload <= Link.max_payload:
        raise ValueError(f"payload must be from 1 to {Link.max_payload} bytes, not {payload}")
    if "mode" in settings and "fec" in settings:
        raise ValueError(f"mode={settings['mode']} has its own code; give a mode or a code")
    if name == "link":
        return Packets(Link(modem or None, **settings), payload)
    if not modem.strip():
        raise ValueError(f"a modem must follow, as in coded/phasor-block, not {given!r:.60}")
    return Codewords(build_modem(modem), payload=payload, **settings)
