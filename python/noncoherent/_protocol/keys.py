"""The envelope of a packet that may have a key. All cryptography is libsodium's."""

import itertools
import secrets
from dataclasses import dataclass

from _noncoherent_start.packages import how_to_install

from .._base import WarnOnce
from .._text.keys import KEY_SIZE
from .formats import Format

SESSION_SIZE, _STAMP_SIZE = 8, 6
_HEADER_SIZE = 1 + SESSION_SIZE + _STAMP_SIZE
_TAG_SIZE, _NONCE_SIZE = 16, 24

_WITHOUT_KEY = "were sent without a key"

ENVELOPE_FORMATS = (Format.OPEN, Format.AUTHENTICATED, Format.ENCRYPTED)


class KeyMismatchError(Exception):
    """Its text says what arrives, and can follow "packets are arriving that"."""


@dataclass(frozen=True)
class Letter:
    """A sender draws its `session` at each start, and never uses a `stamp` twice in it."""

    session: bytes
    stamp: int
    body: bytes


class Envelopes:
    """With a `key` they are authenticated, and with `encrypt` their contents are hidden too."""

    def __init__(self, key: bytes | None, encrypt: bool = True) -> None:
        self._format, self._cipher = Format.OPEN, None
        self.overhead = _HEADER_SIZE
        if key is None:
            return
        if not isinstance(key, bytes | bytearray) or len(key) != KEY_SIZE:
            given = f"{len(key)}" if isinstance(key, bytes | bytearray) else type(key).__name__
            raise ValueError(f"a key must be {KEY_SIZE} bytes, not {given}")
        try:  # only here, so that a flowgraph without a key does not need it
            from nacl.exceptions import CryptoError
            from nacl.secret import Aead
        except ImportError as error:
            raise ValueError(f"a key needs PyNaCl 1.5; {how_to_install('nacl')}") from error
        self._format = Format.ENCRYPTED if encrypt else Format.AUTHENTICATED
        self._cipher, self._forgery = Aead(bytes(key)), CryptoError
        self.overhead += _TAG_SIZE

    @property
    def has_key(self) -> bool:
        return self._cipher is not None

    def seal(self, letter: Letter) -> bytes:
        header = bytes([self._format]) + letter.session + letter.stamp.to_bytes(_STAMP_SIZE, "big")
        if self._cipher is None:
            return header + letter.body
        is_hidden = self._format == Format.ENCRYPTED
        clear, hidden = (header, letter.body) if is_hidden else (header + letter.body, b"")
        return clear + self._cipher.encrypt(hidden, clear, _nonce(header)).ciphertext

    def open(self, payload: bytes) -> Letter | None:
        """None if it is no envelope. With a key, both kinds that have one are taken."""
        if len(payload) < _HEADER_SIZE or payload[0] not in ENVELOPE_FORMATS:
            return None
        session, stamp = payload[1 : 1 + SESSION_SIZE], payload[1 + SESSION_SIZE : _HEADER_SIZE]
        return Letter(session, int.from_bytes(stamp, "big"), self._body_of(payload))

    def _body_of(self, payload: bytes) -> bytes:
        if self._cipher is None:
            if payload[0] != Format.OPEN:
                raise KeyMismatchError("need a key, and none was given here")
            return payload[_HEADER_SIZE:]
        if payload[0] == Format.OPEN:
            raise KeyMismatchError(_WITHOUT_KEY)
        is_hidden = payload[0] == Format.ENCRYPTED
        split = _HEADER_SIZE if is_hidden else max(len(payload) - _TAG_SIZE, _HEADER_SIZE)
        try:
            hidden = self._cipher.decrypt(payload[split:], payload[:split], _nonce(payload))
        except (self._forgery, ValueError, OverflowError):  # the others, if it is under a tag long
            raise KeyMismatchError("have the wrong key, or are forged") from None
        return payload[_HEADER_SIZE:split] + hidden


class Sealer:
    """For a one-way link, whose packets have an envelope only if there is a key."""

    def __init__(self, key: bytes | None, encrypt: bool) -> None:
        if key is None and not encrypt:
            raise ValueError("--authenticate-only needs --key")
        self._envelopes, self._stamps = Envelopes(key, encrypt), itertools.count()
        self._session = secrets.token_bytes(SESSION_SIZE)

    def __call__(self, payload: bytes) -> bytes:
        if not self._envelopes.has_key:
            return payload
        return self._envelopes.seal(Letter(self._session, next(self._stamps), payload))


class Opener:
    """Undoes that. It gives None for a packet whose key is not ours, and says so once."""

    def __init__(self, key: bytes | None = None) -> None:
        self._envelopes, self._warn_once = Envelopes(key), WarnOnce()

    def __call__(self, payload: bytes) -> bytes | None:
        try:
            if letter := self._envelopes.open(payload):
                return letter.body
            if self._envelopes.has_key:
                raise KeyMismatchError(_WITHOUT_KEY)
        except KeyMismatchError as mismatch:
            self._warn_once(f"packets are arriving that {mismatch}; they are ignored")
            return None
        return payload


def _nonce(header: bytes) -> bytes:
    return header[:_HEADER_SIZE].ljust(_NONCE_SIZE, b"\0")
