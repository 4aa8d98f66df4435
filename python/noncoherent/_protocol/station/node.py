"""One station's protocol: packets and the time go in, and bursts come out."""

import math
import random
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import Any

from ..._base import WarnOnce, log
from ..keys import SESSION_SIZE, Envelopes, KeyMismatchError, Letter
from .callsign import Identification, callsign_in
from .duty import CONTROLS_BEFORE, Duty
from .floor import Claim, Floor
from .handshake import STAMPS_A_SECOND
from .hearing import Heard, Hearing
from .modes import MOST_ROBUST, control_symbols, modes_for
from .packets import EVERYBODY, Control, Data, Poll, unpack
from .peer import Arrival, Peer
from .sender import Burst, Chance, Sender

# While so much has arrived and is not taken, no more is accepted. Each packet is charged extra.
_MOST_UNTAKEN_BYTES, _PACKET_CHARGE = 1 << 24, 128
# Reports beyond these wait for the next turn, so that a control packet stays short.
_MOST_PEERS_A_CONTROL = 15
_CALLSIGNS_REMEMBERED = 16


@dataclass(frozen=True)
class Settings:
    address: int
    symbol_rate: float
    lead: float
    key: bytes | None = None
    encrypt: bool = True
    duty: float = 100
    callsign: str | None = None
    mode: str | None = None
    full_duplex: bool = False
    is_peak_limited: bool = False
    tx_delay: float = 0

    @property
    def whole_lead(self) -> float:
        """Others notice a burst only once its lead-in has passed."""
        return self.lead + self.tx_delay


@dataclass
class _Turn:
    claim: Claim
    data_until: float
    is_for_callsign: bool
    has_data: bool = False
    control: Control | None = None


class Node:
    """`draw` gives random bytes. With a key they must be unpredictable."""

    def __init__(self, settings: Settings, draw: Callable[[int], bytes]) -> None:
        self._settings, self._draw, self._address = settings, draw, settings.address
        self._envelopes = Envelopes(settings.key, settings.encrypt)
        self._identification = Identification(settings.callsign)
        self._modes = modes_for(settings.mode, settings.is_peak_limited)
        self._session, self._stamp = draw(SESSION_SIZE), 0
        rate, dice = settings.symbol_rate, random.Random(self._session)
        self._floor = Floor(self._address, rate, settings.whole_lead, settings.full_duplex, dice)
        self._duty, self._hearing = Duty(settings.duty, rate, settings.tx_delay), Hearing()
        self._peers: dict[int, Peer] = {}
        self._broadcaster = Sender(self._address, EVERYBODY, self._modes)
        self._turn: _Turn | None = None
        self._last_turn_end, self._last_served, self._is_calling = 0.0, 0, False
        self._inbox: list[tuple[int, bytes]] = []
        self._untaken = self._wrong_key = self._replays = 0
        self._callsigns: deque[str] = deque(maxlen=_CALLSIGNS_REMEMBERED)
        self._warn_once = WarnOnce()

    @property
    def is_in_turn(self) -> bool:
        """Whether another burst follows the last without a pause."""
        return self._turn is not None

    @property
    def longest_turn(self) -> float:
        return self._floor.longest_turn

    def is_quiet(self) -> bool:
        """Whether it has nothing to send, to wait for or to answer."""
        is_busy = (
            peer.sender.is_unfinished() or peer.is_owed_answer() for peer in self._peers.values()
        )
        return not (self._turn or self._broadcaster.has_data() or any(is_busy))

    def known_peers(self) -> list[int]:
        return [address for address, peer in self._peers.items() if peer.is_known()]

    def call(self) -> None:
        """Sends a control packet, so that all who do not know us yet greet us."""
        self._is_calling = True

    def send(self, packet: bytes, to: int, flow: Hashable) -> bool:
        sender = self._broadcaster if to == EVERYBODY else self._peer(to).sender
        turn = self._floor.fair_turn * self._settings.symbol_rate
        return sender.offer(packet, flow, min(turn, self._duty.longest_symbols))

    def take_received(self) -> list[tuple[int, bytes]]:
        taken, self._inbox, self._untaken = self._inbox, [], 0
        return taken

    def sense_carrier(self, until: float) -> None:
        self._floor.sense_carrier(until)

    def note_burst(self, heard: Heard) -> None:
        """Any that was found. Its `has_collided` may still be set afterwards."""
        self._hearing.add(heard)

    def hear(self, payload: bytes, start: float, snr_db: float) -> None:
        if (callsign := callsign_in(payload)) and callsign not in self._callsigns:
            self._callsigns.append(callsign)
            log.info("heard the callsign %s", callsign)
        try:
            letter = self._envelopes.open(payload)
        except KeyMismatchError as mismatch:
            self._wrong_key += 1
            self._warn_once(f"packets are arriving that {mismatch}; they are ignored")
            return
        if letter is None and not callsign:
            self._warn_once("packets are arriving that are not from a station; they are ignored")
        if letter is None or letter.session == self._session or not (packet := unpack(letter.body)):
            return
        if packet.source == self._address:
            self._warn_once("another station has our address, or an earlier run is being replayed")
        elif isinstance(packet, Control):
            end = start + control_symbols(len(payload)) / self._settings.symbol_rate
            self._hear_control(letter, packet, Heard(start, end, snr_db))
        elif self._untaken < _MOST_UNTAKEN_BYTES:
            self._hear_data(letter, packet, start)

    @property
    def waits_until(self) -> float:
        """It need not be asked for a burst before this time."""
        return 0 if self._turn else self._floor.waits_until

    def next_burst(self, now: float, start: float) -> Burst | None:
        """If there is one to be on the air at `start`. `sent` must follow, with its times."""
        if self._broadcaster.has_data():
            known = (self._peers[address] for address in self.known_peers())
            reported = [peer.check_for_broadcast(now, self.longest_turn) for peer in known]
            self._broadcaster.adaptation.follow_weakest(reported)
        self._turn = turn = self._turn or self._claim(now, start)
        if turn is None:
            return None
        if turn.control:
            turn.control = replace(turn.control, has_copy=False)
        elif self._identification.is_due(start):
            if turn.is_for_callsign:  # a control packet after it would call for another
                self._turn = None
            return self._identification.take(start)
        elif burst := self._next_data(turn, start):
            turn.has_data = True
            return burst
        else:
            turn.control = self._control(turn.claim, now, start)
        self._identification.note_other_burst()
        return Burst(self._sealed(start, turn.control), MOST_ROBUST)

    def sent(self, start: float, end: float) -> None:
        is_bare = not (self._turn and self._turn.has_data)
        self._duty.spend(start, (end - start) * self._settings.symbol_rate, is_bare)
        if self._turn and (control := self._turn.control) and not control.has_copy:
            self._floor.sent(control, self._turn.claim, start, end)
            for poll in control.polls:
                self._peers[poll.to].note_poll(end, self._floor.answer_time, self.longest_turn)
            self._turn = None

    def give_up(self) -> None:
        for peer in self._peers.values():
            peer.sender.give_up()

    def last_callsign(self) -> Burst | None:
        """If it is owed."""
        return self._identification.take(math.inf) if self._identification.is_owed() else None

    def status(self, now: float) -> dict[str, Any]:
        return {
            "address": self._address,
            "broadcasts": self._broadcaster.counts.sent,
            "wrong_key": self._wrong_key,
            "replays": self._replays,
            "callsigns": list(self._callsigns),
            "peers": {address: peer.figures(now) for address, peer in sorted(self._peers.items())},
        }

    def _peer(self, address: int) -> Peer:
        if address not in self._peers:
            self._peers[address] = Peer(self._address, address, self._modes, self._draw)
        return self._peers[address]

    def _hear_control(self, letter: Letter, control: Control, heard: Heard) -> None:
        peer = self._peer(control.source)
        if peer.is_replay(letter):
            self._replays += 1
            return
        longest = self._floor.longest_turn + self._floor.longest_burst
        turn_start = max(self._last_turn_end, heard.start - longest)
        arrival = Arrival(heard, turn_start, self._session, self.longest_turn)
        self._deliver(peer, peer.hear_control(letter, control, arrival))
        self._floor.hear(control, heard.start, heard.end)
        if not control.has_copy:
            self._last_turn_end = (heard.start + heard.end) / 2

    def _hear_data(self, letter: Letter, data: Data, now: float) -> None:
        peer = self._peer(data.source)
        if data.to == EVERYBODY:
            self._deliver(peer, peer.hear_broadcast(letter, data, self._envelopes.has_key, now))
        elif (data.to, data.session) == (self._address, self._session):
            self._deliver(peer, peer.hear_data(letter, data, now))

    def _deliver(self, peer: Peer, packets: list[bytes]) -> None:
        self._inbox += [(peer.address, packet) for packet in packets]
        self._untaken += sum(_PACKET_CHARGE + len(packet) for packet in packets)

    def _claim(self, now: float, start: float) -> _Turn | None:
        for peer in self._peers.values():
            if peer.give_up_if_hopeless(now, self._floor.longest_turn):
                self._warn_once(f"station {peer.address} does not answer; its packets are given up")
        if self._floor.defers(now, start):
            return None
        is_named = self._floor.is_ours
        has_data = bool(self._destinations(start, 0 if is_named else CONTROLS_BEFORE))
        if not (has_data or self._duty.allows_bare_turn(start)):
            return None
        has_business = has_data or self._has_errands(now)
        claim = self._floor.claim(now, start, has_business or self._identification.is_owed(start))
        if claim is None:
            return None
        return _Turn(claim, start + self._floor.seconds_of(claim), not (has_business or is_named))

    def _has_errands(self, now: float) -> bool:
        peers = self._peers.values()
        return self._is_calling or any(p.is_owed_answer() or p.is_due_poll(now) for p in peers)

    def _destinations(self, start: float, controls_before: int = 0) -> list[int]:
        """Those for which data could leave, after so many control packets."""
        ready = {address: peer.sender for address, peer in self._peers.items() if peer.is_ready()}
        longest = self._duty.longest_symbols
        return [
            address
            for address, sender in (ready | {EVERYBODY: self._broadcaster}).items()
            if sender.has_data()
            and self._duty.allows_data(start, sender.next_symbols(longest), controls_before)
        ]

    def _next_data(self, turn: _Turn, start: float) -> Burst | None:
        """The destinations take turns."""
        rate, overhead = self._settings.symbol_rate, self._envelopes.overhead + Data.LAYOUT.size
        waiting = self._destinations(start) if start < turn.data_until else []
        if self._floor.runs_free and any(map(Peer.is_owed_answer, self._peers.values())):
            return None
        if turn.claim is Claim.OPENING:
            # It may meet another. A broadcast would be lost for good, and a transfer held up.
            left = (turn.data_until - start) * rate
            peers = [self._peers[to] for to in waiting if to != EVERYBODY]
            waiting = [peer.address for peer in peers if peer.sender.fits_in(left, overhead)]
        if not waiting:
            return None
        to = self._last_served = min(waiting, key=lambda to: (to <= self._last_served, to))
        longest = min(self._floor.longest_burst * rate, self._duty.longest_symbols)
        chance = Chance(self._new_stamp(start), longest, partial(self._sealed, start), overhead)
        if to != EVERYBODY:
            return self._peers[to].next_burst(chance)
        return self._broadcaster.next_burst(chance)

    def _control(self, claim: Claim, now: float, start: float) -> Control:
        self._is_calling, peers = False, self._peers.values()
        invited = [peer.address for peer in peers if peer.has_to_repeat()]
        may_go_on = self._duty.allows_data(start, self._duty.longest_symbols, 1)
        groups = filter(None, (peer.entries(now, self._hearing, may_go_on) for peer in peers))
        room = 0 if claim is Claim.REQUEST else _MOST_PEERS_A_CONTROL
        entries = tuple(chain.from_iterable(islice(groups, room)))
        invited += [entry.to for entry in entries if isinstance(entry, Poll)]
        has_more = claim is Claim.REQUEST or bool(self._destinations(start, 1))
        return Control(
            source=self._address,
            next_speaker=self._floor.next_speaker(claim, invited, has_more),
            lead_ms=math.ceil(self._settings.whole_lead * 1e3),
            is_granted=claim is Claim.TURN,
            has_more=has_more,
            expects_more=self._floor.expects_more,
            is_duplex=self._floor.is_duplex,
            has_copy=self._floor.spend_copy(claim) and self._duty.allows_data(start, 0),
            entries=entries,
        )

    def _sealed(self, start: float, packet: Control | Data) -> bytes:
        return self._envelopes.seal(Letter(self._session, self._new_stamp(start), packet.pack()))

    def _new_stamp(self, start: float) -> int:
        """It is part of the nonce, so it must never repeat."""
        self._stamp = max(self._stamp + 1, round(start * STAMPS_A_SECOND))
        return self._stamp
