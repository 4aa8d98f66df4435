"""Who may send when. A turn's last burst names the next speaker, and an idle channel is contested.

A station that decides to send is on the air only a lead later, so carrier sense alone would leave
it blind for that long. Only short bursts are risked so: openings and requests.
"""

import math
import random
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto

from .packets import NOBODY, Control

# The longest turn. With less, handing over costs more than a tenth of the time; with more, a ping
# beside a transfer takes a second. Stations that all have more to send share it.
_ROUND_SECONDS = 0.55
# But a turn is not shorter than this, on a slow link or with a slow radio.
_LEAST_TURN_LEADS, _LEAST_TURN_SYMBOLS = 8, 40_000
# A burst may overrun its turn, and is at most this share of the longest.
_BURST_SHARE = 0.25
# Slots for requests follow a granted turn. Each holds a control packet with a key and no entries.
_REQUEST_SLOTS, _SLOT_SYMBOLS = 2, 2000
# An opening has room for a ping in the slowest mode.
_LEAST_OPENING_SYMBOLS = 5000
# A busy computer may answer so many leads late.
_LATE_LEADS = 2
# Openings are spread over so many slots and two for each neighbour, doubled after each unanswered.
_OPENING_SLOTS, _MOST_DOUBLINGS = 6, 3
# A station that has left so many turns unused gets no more, until it is heard again.
_MOST_LAPSES = 2
# A station that has been silent for so many of the longest turns is no longer reckoned with.
_SILENT_TURNS = 100
_LONGEST_LEAD_SECONDS = 3


class Claim(Enum):
    TURN = auto()
    # A short turn on a channel that seems idle.
    OPENING = auto()
    # A bare control packet between two turns, by which others learn that we want one.
    REQUEST = auto()


@dataclass
class _Neighbour:
    heard_at: float
    lead: float
    is_duplex: bool
    has_more: bool
    has_more_for_us: bool
    # It has been polled since it last spoke, or it expects more, or its opening may have lost.
    needs_turn: bool
    had_turn_at: float

    def is_waiting(self) -> bool:
        return self.has_more or self.has_more_for_us or self.needs_turn


@dataclass(frozen=True)
class _Handover:
    """The control packet that has named the present speaker, or the last."""

    began: float = -math.inf
    ended: float = -math.inf
    is_granted: bool = False
    is_own: bool = False
    # The one in which we would ask for a turn after it.
    request_slot: int = 0


class Floor:
    def __init__(
        self, address: int, symbol_rate: float, lead: float, is_duplex: bool, dice: random.Random
    ) -> None:
        self._address, self._symbol_rate, self._dice = address, symbol_rate, dice
        self._own_lead, self._has_two_frequencies = lead, is_duplex
        self._slot = _SLOT_SYMBOLS / symbol_rate
        self._neighbours: dict[int, _Neighbour] = {}
        # The longest of all the leads, since a slow radio is deaf for as long after it has sent.
        self.lead = lead
        self._speaker, self._handover = NOBODY, _Handover()
        # Until then, silence does not mean that the channel is idle.
        self._reserved_until = self._carrier_until = 0.0
        self._attempt_at: float | None = None
        # For each station, the turns that it has left unused since it was last heard.
        self._lapses: Counter[int] = Counter()
        # Our openings since a granted turn was heard, and the turns that are still to end twice.
        self._unanswered = self._copies = 0
        # Until then, the others know that we want a turn.
        self._known_until = 0.0

    @property
    def longest_turn(self) -> float:
        return max(_ROUND_SECONDS, self._least_turn)

    @property
    def fair_turn(self) -> float:
        senders = 1 + sum(each.has_more for each in self._neighbours.values())
        return max(_ROUND_SECONDS / senders, self._least_turn)

    @property
    def longest_burst(self) -> float:
        return _BURST_SHARE * self.longest_turn

    @property
    def answer_time(self) -> float:
        """From the end of a turn until the next must have been heard to begin."""
        return (1 + _LATE_LEADS) * self.lead + (_REQUEST_SLOTS + 2) * self._slot

    @property
    def is_duplex(self) -> bool:
        """With two frequencies and one other station, there is nobody to take turns with."""
        return self._has_two_frequencies and len(self._neighbours) <= 1

    @property
    def is_ours(self) -> bool:
        """Whether we have been named, and so must answer."""
        return self._speaker == self._address and not self.runs_free

    @property
    def runs_free(self) -> bool:
        return self.is_duplex and any(each.is_duplex for each in self._neighbours.values())

    @property
    def expects_more(self) -> bool:
        """The one who has more for us may be hidden from the others, who then cannot name it."""
        known = self._neighbours.items()
        return any(each.has_more_for_us and self._is_there(address) for address, each in known)

    def spend_copy(self, claim: Claim) -> bool:
        """Called once in each turn. Says whether to send its control packet twice."""
        self._copies = max(self._copies - 1, 0)
        return self._copies > 0 and claim is Claim.TURN

    def seconds_of(self, claim: Claim) -> float:
        """For how long data may be sent."""
        if claim is Claim.TURN:
            return self.longest_burst if self.runs_free else self.fair_turn
        opening = max(self.lead / 2, _LEAST_OPENING_SYMBOLS / self._symbol_rate)
        return opening if claim is Claim.OPENING else 0

    def sense_carrier(self, until: float) -> None:
        self._carrier_until = until
        self._reserved_until = max(self._reserved_until, until + self.answer_time)

    @property
    def waits_until(self) -> float:
        """No turn is claimed before this time."""
        return 0 if self.runs_free or self.is_ours else self._carrier_until

    def hear(self, control: Control, start: float, end: float) -> None:
        known = self._neighbours.get(control.source)
        polls = [each for each in control.polls if each.to == self._address]
        self._neighbours[control.source] = _Neighbour(
            heard_at=end,
            lead=min(control.lead_ms / 1e3, _LONGEST_LEAD_SECONDS),
            is_duplex=control.is_duplex,
            has_more=control.has_more,
            has_more_for_us=any(poll.has_more for poll in polls),
            needs_turn=control.expects_more or (not control.is_granted and bool(control.polls)),
            had_turn_at=end if control.is_granted else known.had_turn_at if known else -math.inf,
        )
        self._lapses.pop(control.source, None)
        if control.is_granted:
            self._unanswered = 0
        if polls and control.is_granted:
            self._known_until = end + self._round()
        self._follow(control, start, end)

    def sent(self, control: Control, claim: Claim, start: float, end: float) -> None:
        expects_turn = control.has_more or control.next_speaker != NOBODY
        self._known_until = end + self._round() if expects_turn else 0
        if claim is not Claim.REQUEST:
            self._unanswered += claim is Claim.OPENING
            self._follow(control, start, end, is_own=True)

    def claim(self, now: float, start: float, has_business: bool) -> Claim | None:
        """Whether to begin a turn that would be on the air at `start`, unless it `defers`."""
        if self.runs_free:
            return Claim.TURN if has_business else None
        has_business |= self.expects_more
        if now > self._reserved_until and self._speaker != NOBODY:
            self._lapse()
        first_slot = self._handover.ended + self.lead
        if self.is_ours:
            if self._carrier_until > start:  # another believes that the turn is its own
                self._speaker = NOBODY
            is_due = start >= first_slot + self._handover.is_granted * _REQUEST_SLOTS * self._slot
            return Claim.TURN if is_due and self._speaker != NOBODY else None
        if not has_business:
            self._attempt_at = None
            return None
        if now > self._reserved_until:
            if self._attempt_at is None:
                self._forget_the_silent(now)
                self._attempt_at = max(start, first_slot) + self._backoff()
            return Claim.OPENING if start >= self._attempt_at else None
        return Claim.REQUEST if self._may_request(now, start) else None

    def defers(self, now: float, start: float) -> bool:
        """Whether it must keep quiet, whatever it has to send. That ends any backoff."""
        if self.runs_free or self.is_ours or now > self._reserved_until:
            return False
        self._attempt_at = None
        return not self._may_request(now, start)

    def _may_request(self, now: float, start: float) -> bool:
        handover = self._handover
        slot = (start - (handover.ended + self.lead)) / self._slot
        is_needed = handover.is_granted and self._speaker != NOBODY and now > self._known_until
        return is_needed and handover.request_slot <= slot < _REQUEST_SLOTS - 0.5

    def next_speaker(self, claim: Claim, invited: list[int], has_more: bool) -> int:
        """Of those that have something to say, the one whose last turn is longest ago.

        The `invited` have, whether or not they have said so.
        """
        if claim is Claim.REQUEST:
            return NOBODY
        known = self._neighbours
        waiting = [n for n, each in known.items() if each.is_waiting() and self._is_there(n)]
        if claim is Claim.TURN:
            waiting += filter(self._is_there, invited)
        elif invited:
            waiting += invited
        elif has_more and not waiting:
            # It hands the turn back, which shows that no other opening has met ours.
            there = filter(self._is_there, known)
            waiting = sorted(there, key=lambda address: known[address].heard_at)[-1:]

        def had_turn_at(address: int) -> float:
            return known[address].had_turn_at if address in known else -math.inf

        alone = self._address if has_more else NOBODY
        return min(waiting, key=had_turn_at, default=alone)

    @property
    def _least_turn(self) -> float:
        return max(_LEAST_TURN_LEADS * self.lead, _LEAST_TURN_SYMBOLS / self._symbol_rate)

    def _backoff(self) -> float:
        """Radios that are deaf for a whole lead hear each other only if they are that far apart."""
        factor = 2 ** min(self._unanswered, _MOST_DOUBLINGS)
        slots = _OPENING_SLOTS + 2 * len(self._neighbours)
        return self._dice.uniform(0, factor * slots * self._slot + (factor - 1) * 2 * self.lead)

    def _is_there(self, address: int) -> bool:
        return self._lapses[address] < _MOST_LAPSES

    def _round(self) -> float:
        """By when all that have more to send will have had a turn. No two stations wait alike."""
        others = sum(each.has_more for each in self._neighbours.values())
        turns = max(self.longest_turn, others * self._least_turn) + others * self.answer_time
        return turns * self._dice.uniform(1.5, 2.5)

    def _follow(self, control: Control, start: float, end: float, is_own: bool = False) -> None:
        """A granted turn outranks an opening, and of two openings the earlier counts."""
        self._forget_the_silent(end)
        for poll in control.polls:
            if polled := self._neighbours.get(poll.to):
                polled.needs_turn = True
        is_earlier = start < self._handover.began
        if control.is_granted:
            counts = not (self._handover.is_granted and is_earlier)
        else:
            is_free = self._speaker in (NOBODY, control.source)
            counts = is_free or (is_earlier and not self._handover.is_granted)
        if not counts:
            return
        end += control.has_copy * (end - start)
        slot = self._dice.randrange(_REQUEST_SLOTS)
        self._handover = _Handover(start, end, control.is_granted, is_own, slot)
        self._speaker, self._reserved_until, self._attempt_at = control.next_speaker, end, None
        if self._speaker != NOBODY:
            self._reserved_until += self.answer_time
            if not (is_own or self._speaker in (self._address, *self._neighbours)):
                self._reserved_until += self.longest_turn + self.longest_burst  # it is hidden

    def _lapse(self) -> None:
        """The speaker is gone, or a control packet was lost. If it wants a turn it will ask."""
        if silent := self._neighbours.get(self._speaker):
            silent.has_more = silent.needs_turn = False
            silent.had_turn_at = self._reserved_until
        # An opening for a station that was never heard says nothing, as it may have met another.
        self._lapses[self._speaker] += self._handover.is_granted or silent is not None
        if self._handover.is_own and self._handover.is_granted:
            # Until the copies have cost as much time as this loss has.
            self._copies = round(2 * self.answer_time / self._slot)
        self._speaker = NOBODY

    def _forget_the_silent(self, now: float) -> None:
        since = now - _SILENT_TURNS * self.longest_turn
        known = {
            address: each for address, each in self._neighbours.items() if each.heard_at > since
        }
        self._neighbours = known
        self.lead = max([self._own_lead, *(each.lead for each in known.values())])
