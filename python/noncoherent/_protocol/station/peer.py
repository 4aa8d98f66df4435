"""All that a station knows of another, and owes it."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..keys import Letter
from .handshake import STAMPS_A_SECOND, Handshake
from .hearing import Heard, Hearing
from .modes import Mode
from .packets import WINDOW, Control, Data, Entry, Greeting, Poll, Report
from .sender import Burst, Chance, ReliableSender
from .windows import WRAP, ReceiveWindow

# After so many polls in a row without an answer, data would only waste the air.
_DOUBTFUL_POLLS = 3
# A peer is given up after both so many such polls, and so many of the longest turns.
_HOPELESS_POLLS, _HOPELESS_TURNS = 8, 27
# A greeting tells how long its sender has run. More is not believed, lest clocks' drift add up.
_UPTIME_TURNS = 20
# A stranger that has been silent for so long may have moved, and may hear us now.
_AWAY_TURNS = 3
# While we broadcast, a peer is asked for a new report after so long. It holds for twice as long.
_CHECK_TURNS = 6
_MOST_CENTIBELS, _MOST_COUNTED = 1000, 255


@dataclass(frozen=True)
class Arrival:
    """Of a control packet: its burst, and what our station knew then."""

    burst: Heard
    turn_start: float
    own_session: bytes
    longest_turn: float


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
        self._reported_at = self._last_control_at = -math.inf
        # Whether we want a report though we have no data for it.
        self._is_checked = False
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
        is_answering = self._has_reported and self._unanswered < _DOUBTFUL_POLLS
        return is_answering and self._handshake.is_settled()

    def check_for_broadcast(self, now: float, longest_turn: float) -> float | None:
        """Returns the SNR at which it hears us, unless that is stale."""
        age = (now - self._reported_at) / (_CHECK_TURNS * longest_turn)
        self._is_checked |= age > 1
        return self.sender.adaptation.snr_db if age < 2 else None

    def is_owed_answer(self) -> bool:
        return self._handshake.owes_greeting or self._polled is not None

    def has_to_repeat(self) -> bool:
        """Whether the report that we owe it will show that bursts are missing."""
        return self._polled is not None and self._polled.sent != self._window.expected % WRAP

    def is_due_poll(self, now: float) -> bool:
        is_asked = self._is_checked or self._handshake.is_meeting()
        is_unsure = self.sender.awaits_report() if self.is_ready() else self.sender.is_unfinished()
        return self._has_sent_since_poll or ((is_asked or is_unsure) and now >= self._poll_at)

    def next_burst(self, chance: Chance) -> Burst:
        self._has_sent_since_poll = True
        return self.sender.next_burst(chance)

    def entries(self, now: float, hearing: Hearing, may_go_on: bool) -> list[Entry]:
        """For our control packet. If they hold a poll, `note_poll` must follow."""
        entries: list[Entry] = []
        is_settled = self._handshake.is_settled()
        is_meeting = self._handshake.owes_greeting and not is_settled
        if is_polled := self.is_due_poll(now) or is_meeting:
            has_more = may_go_on and self.sender.has_data()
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

    def give_up_if_hopeless(self, now: float, longest_turn: float) -> int:
        """Returns how many packets that takes."""
        is_silent = (
            self._unanswered >= _HOPELESS_POLLS
            and now > self._unanswered_since + _HOPELESS_TURNS * longest_turn
        )
        if not (is_silent or self.sender.is_hopeless()):
            return 0
        self._has_reported = self._is_checked = False
        self._unanswered, self._is_given_up = 0, True
        return self.sender.give_up()

    def hear_control(self, letter: Letter, control: Control, arrival: Arrival) -> list[bytes]:
        """Returns the broadcasts that it proves."""
        heard, handshake, earlier = arrival.burst, self._handshake, self._handshake.session
        stamp = round(heard.start * STAMPS_A_SECOND)
        entries = {type(entry): entry for entry in control.entries if entry.to == self._own}
        greeting, report = entries.get(Greeting), entries.get(Report)
        greeting = greeting if isinstance(greeting, Greeting) else None
        if greeting:
            longest = round(_UPTIME_TURNS * arrival.longest_turn * STAMPS_A_SECOND)
            handshake.hear_greeting(greeting, max(stamp - min(letter.stamp, longest), 0))
        is_back = heard.start > self._last_control_at + _AWAY_TURNS * arrival.longest_turn
        self._last_control_at = heard.start
        if not handshake.accept(letter, greeting):
            handshake.meet_stranger(is_worth_another_try=is_back or bool(entries))
            return []
        proven = []
        if greeting and letter.session != earlier:
            proven = self._begin_session(letter.session, greeting.since, heard.end)
        self.heard_at, self.snr_db, self._is_given_up = heard.end, heard.snr_db, False
        if control.next_speaker == self._own:  # so it hears us, and only our polls were unlucky
            self._unanswered, self._poll_at = min(self._unanswered, 1), 0
        if isinstance(poll := entries.get(Poll), Poll):
            self._polled = _Polled(poll.sent, letter.stamp, arrival.turn_start, heard)
        if isinstance(report, Report) and arrival.own_session.startswith(report.session):
            polled_at = stamp - (stamp - report.poll) % WRAP
            self.sender.hear_report(report, polled_at, heard.end)
            self._has_reported, self._is_checked, self._unanswered = True, False, 0
            self._reported_at = heard.end
        return proven

    def hear_data(self, letter: Letter, data: Data, now: float) -> list[bytes]:
        is_its = letter.session == self._handshake.session
        return self._counted(self._window.accept(data), now) if is_its else []

    def hear_broadcast(
        self, letter: Letter, data: Data, needs_proof: bool, now: float
    ) -> list[bytes]:
        if needs_proof and letter.session != self._handshake.session:
            self._unproven.append((letter, data))
            self._handshake.meet_stranger(is_worth_another_try=True)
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
