"""How a station makes sure that another's session is a live one, and not a replay."""

from collections.abc import Callable

from ..keys import Letter
from .packets import TOKEN_SIZE, Greeting

STAMPS_A_SECOND = 1e6
# We go back at most this far from a greeting, so that two clocks' drift cannot add up.
_LONGEST_UPTIME = round(10 * STAMPS_A_SECOND)


class Handshake:
    def __init__(self, draw: Callable[[int], bytes]) -> None:
        self._draw, self._challenge = draw, draw(TOKEN_SIZE)
        # From its latest greeting: the challenge, and a stamp of ours from when it was running.
        self._response, self.running_since = bytes(TOKEN_SIZE), 0
        # The session that has answered our challenge, and its latest control packet's stamp.
        self.session: bytes | None = None
        self._stamp = 0
        # Whether the latest that was heard from this address came from another session.
        self.has_stranger = False
        self.owes_greeting = False

    def is_replay(self, letter: Letter) -> bool:
        return letter.session == self.session and letter.stamp <= self._stamp

    def meet_stranger(self) -> None:
        self.has_stranger = self.owes_greeting = True

    def hear(self, letter: Letter, greeting: Greeting | None, stamp: int) -> bool:
        """A control packet that began at our own `stamp`. True if it has proved a new session."""
        if greeting:
            self._response = greeting.challenge
            self.running_since = max(stamp - min(letter.stamp, _LONGEST_UPTIME), 0)
            self.owes_greeting |= greeting.wants_response
        is_new = letter.session != self.session
        if is_new and not (greeting and greeting.response == self._challenge):
            self.meet_stranger()
            return False
        if is_new:
            self._challenge = self._draw(TOKEN_SIZE)
        self.session, self._stamp, self.has_stranger = letter.session, letter.stamp, False
        return is_new

    def is_settled(self) -> bool:
        return self.session is not None and not self.has_stranger

    def greeting(self, to: int) -> Greeting:
        self.owes_greeting = False
        return Greeting(
            to, self._challenge, self._response, self.running_since, not self.is_settled()
        )
