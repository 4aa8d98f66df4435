"""How a station makes sure that another's session is a live one, and not a replay."""

from collections.abc import Callable

from ..keys import Letter
from .packets import TOKEN_SIZE, Greeting

STAMPS_A_SECOND = 1e6
# A stranger that does not answer so many greetings cannot hear us, and greeting it would only make
# others greet us for ever.
_MOST_GREETINGS = 4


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
        self._greetings_left = _MOST_GREETINGS

    def is_replay(self, letter: Letter) -> bool:
        return letter.session == self.session and letter.stamp <= self._stamp

    def is_meeting(self) -> bool:
        return self.has_stranger and self._greetings_left > 0

    def meet_stranger(self, is_worth_another_try: bool) -> None:
        if is_worth_another_try or not self.has_stranger:
            self._greetings_left = _MOST_GREETINGS
        self.has_stranger = True
        self.owes_greeting |= self.is_meeting()

    def hear_greeting(self, greeting: Greeting, running_since: int) -> None:
        self._response, self.running_since = greeting.challenge, running_since
        self.owes_greeting |= greeting.wants_response

    def accept(self, letter: Letter, greeting: Greeting | None) -> bool:
        """Of a control packet that is no replay. False unless its session is or was proved."""
        if letter.session != self.session:
            if not (greeting and greeting.response == self._challenge):
                return False
            self._challenge = self._draw(TOKEN_SIZE)
        self.session, self._stamp, self.has_stranger = letter.session, letter.stamp, False
        return True

    def is_settled(self) -> bool:
        return self.session is not None and not self.has_stranger

    def greeting(self, to: int) -> Greeting:
        self.owes_greeting, self._greetings_left = False, self._greetings_left - 1
        return Greeting(
            to, self._challenge, self._response, self.running_since, not self.is_settled()
        )
