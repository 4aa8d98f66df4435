"""What the lab simulates: a modem, a modem with a code, or a link's packets. Each has a text."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace

from .._modems.calls import as_modem
from .._modems.subclassing import detached, is_own, settings_to_vary, with_setting
from .._native import Link, Modem, codec_names
from .._text.limits import whole_number
from .._text.modems import build_modem
from .._text.settings import Kinds, check_name, parse_settings, plain, split_settings
from ._own import Own, as_number, with_setting_in_text

_KINDS: dict[str, Kinds] = {
    "link": {
        "mode": str,
        "fec": str,
        "sps": int,
        "single_antenna": bool,
        "tx_antennas": int,
        "payload": int,
    },
    "coded": {"fec": str, "payload": int, "rounds": int},
}
_DEFAULT_PAYLOAD = 256
_MOST_ROUNDS = 50


@dataclass(frozen=True)
class Packets:
    """A link, and the bytes in each of its packets."""

    link: Link
    payload: int = _DEFAULT_PAYLOAD

    def __post_init__(self) -> None:
        _check_payload(self.payload)

    def __str__(self) -> str:
        link = self.link
        if link.mode:
            antennas = ",tx_antennas=2" if link.tx_antennas > 1 else ""
            return f"link:mode={link.mode},sps={link.sps}{antennas},payload={self.payload}"
        alone = ",single_antenna=true" if link.single_antenna else ""
        return f"link:fec={link.fec},sps={link.sps}{alone},payload={self.payload}/{link.modem}"


@dataclass(frozen=True)
class Coded:
    """A bare modem behind a code, with no frame: what the text ``coded:.../MODEM`` stands for.

    A codeword holds `payload` bytes, and is demodulated at most `rounds` times.
    """

    modem: Modem
    fec: str = "ldpc:1/2"
    payload: int = _DEFAULT_PAYLOAD
    rounds: int = _MOST_ROUNDS

    def __post_init__(self) -> None:
        object.__setattr__(self, "modem", as_modem(self.modem))
        check_name("fec", self.fec, codec_names)
        for name in ("payload", "rounds"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), 0))
        _check_payload(self.payload)
        if not 1 <= self.rounds <= _MOST_ROUNDS:
            raise ValueError(f"rounds must be from 1 to {_MOST_ROUNDS}, not {self.rounds}")

    def __str__(self) -> str:
        return f"coded:fec={self.fec},payload={self.payload},rounds={self.rounds}/{self.modem}"


Subject = Modem | Coded | Link | str
Built = Modem | Coded | Packets


def named(given: Subject) -> str | Own:
    """Its text, if that says all."""
    for name in ("transmit", "receive") if isinstance(given, Link) else ():
        if getattr(type(given), name) is not getattr(Link, name):
            raise ValueError(
                f"{type(given).__name__} replaces {name} of Link, but the lab runs only the "
                "built-in one; bring your idea as a Modem or as a channel"
            )
    made = subject(given)
    if isinstance(made, Packets) or not is_own(modem_of(made)):
        return str(made)
    # What our calls leave in it must not change the fingerprint of the user's.
    modem = detached(modem_of(made))
    return Own.of(replace(made, modem=modem) if isinstance(made, Coded) else modem, str(made))


def modem_of(made: Built) -> Modem:
    return (
        made
        if isinstance(made, Modem)
        else made.modem
        if isinstance(made, Coded)
        else made.link.modem
    )


def subject(given: Subject | Own) -> Built:
    """
    >>> print(subject("link:fec=none/dpsk"))
    link:fec=none,sps=2,payload=256/dpsk:order=4,window=8
    >>> print(subject("coded:fec=ldpc:2/3/dpsk"))
    coded:fec=ldpc:2/3,payload=256,rounds=50/dpsk:order=4,window=8
    """
    match given:
        case Own():
            return _changed(given.code, *given.change) if given.change else given.code
        case Coded():
            return given
        case Link():
            return Packets(given)
        case str():
            return _from_text(given)
        case Modem() | type():
            return as_modem(given)
    raise TypeError(f"a sweep takes modems, links or their text, not {given!r:.60}")


def ready_to_vary(given: Subject, name: str) -> str | Own:
    """Without the defaults that were not typed: a code, say, must follow a varied order."""
    whole = named(given)
    head, modem = _parts(str(whole))
    if isinstance(whole, Own) or not _is_of_modem(name, head, modem):
        return whole
    typed = re.findall(r"([\w\s-]+)=", _parts(given)[1]) if isinstance(given, str) else []
    return "/".join(filter(None, [head, _least_text(modem, {*map(plain, typed)})]))


def varied(given: str | Own, name: str, value: float) -> str | Own:
    """With one setting changed, of its modem or of what stands before that in its text."""
    number = as_number(value)
    head, modem = _parts(str(given))
    if _is_of_modem(name, head, modem):
        modem = with_setting_in_text(modem, name, number)
    else:
        head = with_setting_in_text(head, name, number)
    text = "/".join(filter(None, [head, modem]))
    if isinstance(given, Own):
        return replace(given, text=text, change=(name, number))
    return str(_from_text(text))


def setting_names(given: str | Own) -> list[str]:
    """Those that a sweep can vary."""
    made, kind = subject(given), _parts(str(given))[0].partition(":")[0]
    if isinstance(made, Packets) and made.link.mode:
        return [*_KINDS[kind]]
    own = [name for name in _KINDS.get(kind, ()) if name != "tx_antennas"]
    return [*own, *settings_to_vary(modem_of(made))]


def _changed(made: Modem | Coded, name: str, value: float) -> Modem | Coded:
    if isinstance(made, Modem):
        return as_modem(with_setting(made, name, value))
    change = (
        {name: value} if name in _KINDS["coded"] else {"modem": _changed(made.modem, name, value)}
    )
    return replace(made, **change)


def _is_of_modem(setting: str, head: str, modem: str) -> bool:
    # A link that has a modem has that modem's antennas.
    is_of_head = setting in _KINDS.get(head.partition(":")[0], ()) and setting != "tx_antennas"
    return not head or (bool(modem) and not is_of_head)


def _least_text(text: str, kept: set[str]) -> str:
    name, _, listed = text.partition(":")
    items = split_settings(listed)
    for item in [item for item in items[::-1] if plain(item.partition("=")[0]) not in kept]:
        others = [other for other in items if other != item]
        with suppress(ValueError):
            if str(build_modem(f"{name}:{','.join(others)}")) == text:
                items = others
    return f"{name}:{','.join(items)}".removesuffix(":")


def _parts(text: str) -> tuple[str, str]:
    """That of the link or the code, and that of the modem. Either may be empty."""
    # A slash before a digit is part of a code's rate.
    head, modem = [*re.split(r"/(?!\d)", text, maxsplit=1), ""][:2]
    return (head, modem) if head.partition(":")[0].strip().lower() in _KINDS else ("", text)


def _from_text(given: str) -> Built:
    head, modem = _parts(given)
    if not head:
        return as_modem(build_modem(given, other_names=list(_KINDS)))
    name, _, text = head.partition(":")
    name = name.strip().lower()
    settings = parse_settings(text, _KINDS[name], f"{name} setting")
    payload = settings.pop("payload", _DEFAULT_PAYLOAD)
    if "mode" in settings and "fec" in settings:
        raise ValueError(f"mode={settings['mode']} has its own code; give a mode or a code")
    if name == "link":
        return Packets(Link(modem or None, **settings), payload)
    if not modem.strip():
        raise ValueError(f"a modem must follow, as in coded/phasor-block, not {given!r:.60}")
    return Coded(build_modem(modem), payload=payload, **settings)


def _check_payload(payload: int) -> None:
    if not 1 <= payload <= Link.max_payload:
        raise ValueError(f"payload must be from 1 to {Link.max_payload} bytes, not {payload}")
