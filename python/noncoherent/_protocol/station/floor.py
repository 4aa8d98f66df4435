"""Who may send when. A turn's last burst names the next speaker, and an idle channel is contested.

A station that decides to send is on the air only a lead later, so carrier sense alone would leave
it blind for that long. Only short bursts are risked so: openings and requests.
"""

import math
import random
from dataclasses import dataclass
from enum import Enum, auto

from .packets import NOBODY, Control, Poll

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
# Openings are spread over so many slots, and over twice as many after each that got no answer.
_OPENING_SLOTS, _MOST_DOUBLINGS = 6, 5
# A station that has been silent for so many of the longest turns is no longer reckoned with.
_SILENT_TURNS = 100
_LONGEST_LEAD_SECONDS = 2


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
    # Whether it has been polled, and has not spoken since.
    is_asked: bool = False
    had_turn_at: float = -math.inf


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
        # The latest hand-over: to whom, when its burst began and ended, and in what kind of turn.
        self._speaker = NOBODY
        self._began = self._ended = -math.inf
        self._was_granted = False
        # Until then, silence does not mean that the channel is idle.
        self._reserved_until = self._carrier_until = 0.0
        self._attempt_at: float | None = None
        self._unanswered = self._own_slot = 0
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
    def runs_free(self) -> bool:
        return self.is_duplex and any(each.is_duplex for each in self._neighbours.values())

    def seconds_of(self, claim: Claim) -> float:
        """For how long data may be sent."""
        if claim is Claim.TURN:
            return self.longest_burst if self.runs_free else self.fair_turn
        opening = max(self.lead / 2, _LEAST_OPENING_SYMBOLS / self._symbol_rate)
        return opening if claim is Claim.OPENING else 0

    def sense_carrier(self, until: float) -> None:
        self._carrier_until = until
        self._reserved_until = max(self._reserved_until, until + self.answer_time)

    def hear(self, control: Control, start: float, end: float) -> None:
        source, known = control.source, self._neighbours.get(control.source)
        lead = min(control.lead_ms / 1e3, _LONGEST_LEAD_SECONDS)
        self._neighbours[source] = _Neighbour(end, lead, control.is_duplex, control.has_more)
        if known or control.is_granted:
            had_turn_at = known.had_turn_at if known and not control.is_granted else end
            self._neighbours[source].had_turn_at = had_turn_at
        self._unanswered = 0
        if any(isinstance(entry, Poll) and entry.to == self._address for entry in control.entries):
            self._known_until = end + self._round()
        self._follow(control, start, end)

    def sent(self, control: Control, claim: Claim, start: float, end: float) -> None:
        expects_turn = control.has_more or control.next_speaker != NOBODY
        self._known_until = end + self._round() if expects_turn else 0
        if claim is not Claim.REQUEST:
            self._unanswered += expects_turn and claim is Claim.OPENING
            self._follow(control, start, end, is_own=True)

    def claim(self, now: float, start: float, has_business: bool) -> Claim | None:
        """Whether to begin a turn that would be on the air at `start`."""
        if self.runs_free:
            return Claim.TURN if has_business else None
        if now > self._reserved_until and self._speaker != NOBODY:
            self._lapse()
        first_slot = self._ended + self.lead
        if self._speaker == self._address:
            if self._carrier_until > start:  # another believes that the turn is its own
                self._speaker = NOBODY
            is_due = start >= first_slot + self._was_granted * _REQUEST_SLOTS * self._slot
            return Claim.TURN if is_due and self._speaker != NOBODY else None
        if not has_business:
            self._attempt_at = None
            return None
        if now > self._reserved_until:
            if self._attempt_at is None:
                self._forget_the_silent(now)
                spread = _OPENING_SLOTS * 2 ** min(self._unanswered, _MOST_DOUBLINGS) * self._slot
                self._attempt_at = max(start, first_slot) + self._dice.uniform(0, spread)
            return Claim.OPENING if start >= self._attempt_at else None
        self._attempt_at = None
        is_our_slot = self._own_slot <= (start - first_slot) / self._slot < _REQUEST_SLOTS - 0.5
        is_needed = self._was_granted and self._speaker != NOBODY and now > self._known_until
        return Claim.REQUEST if is_our_slot and is_needed else None

    def next_speaker(self, claim: Claim, invited: list[int], has_more: bool) -> int:
        """Of those that have something to say, the one whose last turn is longest ago.

        The `invited` have, whether or not they have said so.
        """
        if claim is Claim.REQUEST:
            return NOBODY
        known = self._neighbours
        waiting = [address for address, each in known.items() if each.has_more or each.is_asked]
        if has_more and claim is Claim.OPENING and not waiting + invited:
            # It hands the turn back, which shows that no other opening has met ours.
            waiting = sorted(known, key=lambda address: known[address].heard_at)[-1:]

        def had_turn_at(address: int) -> float:
            return known[address].had_turn_at if address in known else -math.inf

        alone = self._address if has_more else NOBODY
        return min(waiting + invited, key=had_turn_at, default=alone)

    @property
    def _least_turn(self) -> float:
        return max(_LEAST_TURN_LEADS * self.lead, _LEAST_TURN_SYMBOLS / self._symbol_rate)

    def _round(self) -> float:
        """By when all that have more to send will have had a turn. No two stations wait alike."""
        others = sum(each.has_more for each in self._neighbours.values())
        turns = max(self.longest_turn, others * self._least_turn) + others * self.answer_time
        return turns * self._dice.uniform(1.5, 2.5)

    def _follow(self, control: Control, start: float, end: float, is_own: bool = False) -> None:
        """A granted turn outranks an opening, and of two openings the earlier counts."""
        self._forget_the_silent(end)
        for entry in control.entries:
            if isinstance(entry, Poll) and entry.to in self._neighbours:
                self._neighbours[entry.to].is_asked = True
        is_earlier = start < self._began
        if control.is_granted:
            counts = not (self._was_granted and is_earlier)
        else:
            is_free = self._speaker in (NOBODY, control.source)
            counts = is_free or (is_earlier and not self._was_granted)
        if not counts:
            return
        self._own_slot = self._dice.randrange(_REQUEST_SLOTS)
        self._speaker, self._was_granted = control.next_speaker, control.is_granted
        self._began, self._ended, self._attempt_at = start, end, None
        self._reserved_until = end
        if self._speaker != NOBODY:
            self._reserved_until += self.answer_time
            if not (is_own or self._speaker in (self._address, *self._neighbours)):
                self._reserved_until += self.longest_turn + self.longest_burst  # it is hidden

    def _lapse(self) -> None:
        """The speaker is gone, or a control packet was lost. If it wants a turn it will ask."""
        if silent := self._neighbours.get(self._speaker):
            silent.has_more = silent.is_asked = False
            silent.had_turn_at = self._reserved_until
        self._speaker = NOBODY

    def _forget_the_silent(self, now: float) -> None:
        since = now - _SILENT_TURNS * self.longest_turn
        known = {
            address: each for address, each in self._neighbours.items() if each.heard_at > since
        }
        self._neighbours = known
        self.lead = max([self._own_lead, *(each.lead for each in known.values())])
