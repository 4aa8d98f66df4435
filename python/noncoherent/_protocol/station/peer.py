"""All that a station knows of another, and owes it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..keys import Letter
from .handshake import Handshake
from .hearing import Heard, Hearing
from .modes import Mode
from .packets import WINDOW, Control, Data, Entry, Greeting, Poll, Report
from .sender import Burst, Chance, ReliableSender
from .windows import WRAP, ReceiveWindow

# After so many polls in a row without an answer, data would only waste the air.
_DOUBTFUL_POLLS = 3
# A peer is given up after both so many such polls, and so many of the longest turns.
_HOPELESS_POLLS, _HOPELESS_TURNS = 8, 27
_MOST_CENTIBELS, _MOST_COUNTED = 1000, 255


@dataclass(frozen=True)
class _Polled:
    """The turn whose control packet has asked us for a report."""

    sent: int
    stamp: int
    start: float
    control: Heard


class Peer:
    def __init__(
        self, own: int, address: int, modes: list[Mode], draw: Callable[[int], bytes]
    ) -> None:
        self._own, self.address = own, address
        self.sender = ReliableSender(own, address, modes)
        self._handshake, self._window = Handshake(draw), ReceiveWindow()
        self._polled: _Polled | None = None
        # Whether it has sent a report for our session, and so knows us.
        self._has_reported = self._has_sent_since_poll = self._is_given_up = False
        self._unanswered, self._unanswered_since, self._poll_at = 0, 0.0, 0.0
        self._broadcasts, self._broadcast_session = ReceiveWindow(), b""
        self._broadcasts_since = 0
        self._unproven: deque[tuple[Letter, Data]] = deque(maxlen=WINDOW)
        self.snr_db: float | None = None
        self.heard_at: float | None = None

    def figures(self, now: float) -> dict[str, Any]:
        adaptation = self.sender.adaptation
        return {
            "mode": adaptation.mode().name if adaptation.is_informed() else None,
            "snr_db": _rounded(self.snr_db),
            "reported_snr_db": _rounded(adaptation.snr_db),
            "silence": _rounded(self.heard_at and now - self.heard_at),
            **self.sender.counts.figures(now),
        }

    def is_replay(self, letter: Letter) -> bool:
        return self._handshake.is_replay(letter)

    def is_known(self) -> bool:
        """Whether it has been met, and not given up since."""
        return self.heard_at is not None and not self._is_given_up

    def is_ready(self) -> bool:
        """For data."""
        return self._has_reported and self._is_answering() and self._handshake.is_settled()

    def _is_answering(self) -> bool:
        return self._unanswered < _DOUBTFUL_POLLS

    def is_owed_answer(self) -> bool:
        return self._handshake.owes_greeting or self._polled is not None

    def has_to_repeat(self) -> bool:
        """Whether the report that we owe it will show that bursts are missing."""
        return self._polled is not None and self._polled.sent != self._window.expected % WRAP

    def is_due_poll(self, now: float) -> bool:
        is_unproven = self._handshake.has_stranger and self._is_answering()
        is_unsure = self.sender.awaits_report() if self.is_ready() else self.sender.is_unfinished()
        return self._has_sent_since_poll or ((is_unproven or is_unsure) and now >= self._poll_at)

    def next_burst(self, chance: Chance) -> Burst:
        self._has_sent_since_poll = True
        return self.sender.next_burst(chance)

    def entries(self, now: float, hearing: Hearing, may_go_on: bool) -> list[Entry]:
        """For our control packet. If they hold a poll, `note_poll` must follow."""
        entries: list[Entry] = []
        is_settled = self._handshake.is_settled()
        is_meeting = self._handshake.owes_greeting and not is_settled
        if is_polled := self.is_due_poll(now) or is_meeting:
            has_more = may_go_on and self.sender.symbols_waiting() > 0
            entries.append(Poll(self.address, self.sender.next_number % WRAP, has_more))
        if self._handshake.owes_greeting or (is_polled and not (is_settled and self._has_reported)):
            entries.append(self._handshake.greeting(self.address))
        if self._polled:
            entries.append(self._report(self._polled, hearing))
            self._polled = None
        return entries

    def note_poll(self, end: float, answer_time: float, longest_turn: float) -> None:
        if not self._unanswered:
            self._unanswered_since = end
        wait = answer_time * 2 ** min(self._unanswered, _HOPELESS_POLLS)
        self._poll_at = end + min(wait, longest_turn)
        self._unanswered += 1
        self._has_sent_since_poll = False

    def give_up_if_hopeless(self, now: float, longest_turn: float) -> bool:
        is_silent = (
            self._unanswered >= _HOPELESS_POLLS
            and now > self._unanswered_since + _HOPELESS_TURNS * longest_turn
        )
        if not (is_silent or self.sender.is_hopeless()):
            return False
        self.sender.give_up()
        self._unanswered, self._has_reported, self._is_given_up = 0, False, True
        return True

    def hear_control(
        self, letter: Letter, control: Control, heard: Heard, turn_start: float, own: Letter
    ) -> list[bytes]:
        """`own` has our session, and our stamp at its start. Returns broadcasts that it proves."""
        entries = {type(entry): entry for entry in control.entries if entry.to == self._own}
        greeting, report = entries.get(Greeting), entries.get(Report)
        greeting = greeting if isinstance(greeting, Greeting) else None
        proven = []
        if self._handshake.hear(letter, greeting, own.stamp) and greeting:
            proven = self._begin_session(letter.session, greeting.since, heard.end)
        if self._handshake.has_stranger:
            self._unanswered = min(self._unanswered, _DOUBTFUL_POLLS - 1)
            return []
        self.heard_at, self.snr_db, self._is_given_up = heard.end, heard.snr_db, False
        if control.next_speaker == self._own:  # so it hears us, and only our polls were unlucky
            self._unanswered, self._poll_at = min(self._unanswered, 1), 0
        if isinstance(poll := entries.get(Poll), Poll):
            self._polled = _Polled(poll.sent, letter.stamp, turn_start, heard)
        if isinstance(report, Report) and own.session.startswith(report.session):
            polled_at = own.stamp - (own.stamp - report.poll) % WRAP
            self.sender.hear_report(report, polled_at, heard.end)
            self._has_reported, self._unanswered = True, 0
        return proven

    def hear_data(self, letter: Letter, data: Data, now: float) -> list[bytes]:
        is_its = letter.session == self._handshake.session
        return self._counted(self._window.accept(data), now) if is_its else []

    def hear_broadcast(
        self, letter: Letter, data: Data, needs_proof: bool, now: float
    ) -> list[bytes]:
        if needs_proof and letter.session != self._handshake.session:
            self._unproven.append((letter, data))
            self._handshake.meet_stranger()
            return []
        if needs_proof and letter.stamp < self._broadcasts_since:
            return []
        if letter.session != self._broadcast_session:
            self._broadcasts, self._broadcast_session = ReceiveWindow(), letter.session
        return self._counted(self._broadcasts.accept(data), now)

    def _begin_session(self, session: bytes, since: int, now: float) -> list[bytes]:
        self.sender.begin_session(session, self._handshake.running_since)
        self._window, self._polled, self._broadcasts_since = ReceiveWindow(), None, since
        self._has_reported, self._unanswered, self._poll_at = False, 0, 0
        own = [(letter, data) for letter, data in self._unproven if letter.session == session]
        self._unproven.clear()
        return [packet for each in own for packet in self.hear_broadcast(*each, True, now)]

    def _counted(self, packets: list[bytes], now: float) -> list[bytes]:
        self.sender.counts.received += len(packets)
        self.sender.counts.rx_rate.add(sum(map(len, packets)), now)
        return packets

    def _report(self, polled: _Polled, hearing: Hearing) -> Report:
        self.snr_db, weak, collided = hearing.of_turn(polled.start, polled.control)
        return Report(
            self.address,
            (self._handshake.session or b"")[:4],
            polled.stamp % WRAP,
            self._window.expected % WRAP,
            min(max(round(10 * self.snr_db), -_MOST_CENTIBELS), _MOST_CENTIBELS),
            min(weak, _MOST_COUNTED),
            min(collided, _MOST_COUNTED),
            self._window.held,
        )


def _rounded(figure: float | None) -> float | None:
    return None if figure is None else round(figure, 1)
