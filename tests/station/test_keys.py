"""What a key protects."""

import base64
import struct

import pytest
from gnuradio.noncoherent._protocol.keys import Envelopes, KeyMismatchError, Letter
from gnuradio.noncoherent._protocol.station import EVERYBODY
from gnuradio.noncoherent._text.keys import key_in
from hypothesis import given
from hypothesis import strategies as st
from nacl import bindings

from packet_air import KEY, PacketAir

LETTER = Letter(b"session!", 1234, b"the body")
BOTH_FORMS = pytest.mark.parametrize("encrypt", [True, False])


def talked(encrypt=True):
    air = PacketAir()
    air.start(1, key=KEY, encrypt=encrypt), air.start(2, key=KEY, encrypt=encrypt)
    air[1].send(b"open the door", 2, None), air[1].send(b"to all", EVERYBODY, None)
    air.run(1)
    assert sorted(air.received.pop(2)) == [(1, b"open the door"), (1, b"to all")]
    return air


def replay(air, log):
    for sent in log:
        air.run(0.03)
        air.inject(sent.payload, sent.mode)
    air.run(3)


@BOTH_FORMS
def test_an_envelope_is_what_the_manual_says(encrypt):
    header = bytes([7 if encrypt else 6]) + LETTER.session + struct.pack(">Q", LETTER.stamp)[2:]
    clear, hidden = (header, LETTER.body) if encrypt else (header + LETTER.body, b"")
    seal = bindings.crypto_aead_xchacha20poly1305_ietf_encrypt
    assert Envelopes(KEY, encrypt).seal(LETTER) == clear + seal(
        hidden, clear, header + bytes(9), KEY
    )


@BOTH_FORMS
def test_no_bit_can_be_changed_and_nothing_cut_off(encrypt):
    envelopes = Envelopes(KEY, encrypt)
    sealed = envelopes.seal(LETTER)
    assert envelopes.open(sealed) == LETTER
    whole = int.from_bytes(sealed, "big")
    flipped = [(whole ^ 1 << bit).to_bytes(len(sealed), "big") for bit in range(8 * len(sealed))]
    for forged in flipped + [sealed[:size] for size in range(len(sealed))]:
        try:
            assert envelopes.open(forged) is None
        except KeyMismatchError:
            continue


@given(st.sampled_from([5, 6, 7]), st.binary(min_size=14, max_size=80))
def test_nothing_else_opens(kind, rest):
    with pytest.raises(KeyMismatchError):
        Envelopes(KEY).open(bytes([kind]) + rest)


@BOTH_FORMS
def test_only_the_form_that_encrypts_hides_anything(encrypt):
    air = talked(encrypt)
    assert any(b"open the door" in sent.payload for sent in air.log) != encrypt
    assert {sent.payload[0] for sent in air.log} == {7 if encrypt else 6}


def test_no_nonce_serves_two_contents():
    air = talked()
    air.start(1, key=KEY).send(b"again", 2, None)
    air.run(1)
    assert len({sent.payload[:15] for sent in air.log}) == len({sent.payload for sent in air.log})


@BOTH_FORMS
@pytest.mark.parametrize("restarted", [(), (1,), (2,), (1, 2)], ids=str)
@pytest.mark.parametrize("is_sender_away", [False, True])
def test_a_replay_is_refused_across_restarts(encrypt, restarted, is_sender_away):
    air = talked(encrypt)
    recorded = [sent for sent in air.log if sent.source == 1]
    for address in restarted:
        air.start(address, key=KEY, encrypt=encrypt)
    sender = air.members.pop(1) if is_sender_away else air.members[1]
    replay(air, recorded)
    air.members[1] = sender
    air[1].send(b"fresh", 2, None)
    air.run(3)
    replay(air, recorded + [sent for sent in air.log if sent.source == 1])
    air[1].send(b"and more", 2, None)
    air.run(3)
    assert air.received[2] == [(1, b"fresh"), (1, b"and more")]


def test_a_replayed_acknowledgement_acknowledges_nothing():
    air = talked()
    recorded = [sent for sent in air.log if sent.source == 2]
    del air.members[2]
    air.start(1, key=KEY).send(b"open the door", 2, None)
    replay(air, recorded * 5)
    air.run(20)
    assert (air.peer(2, of=1)["acknowledged"], air.peer(2, of=1)["given_up"]) == (0, 1)


@pytest.mark.parametrize("seed", range(5))
def test_a_first_broadcast_arrives_once_its_sender_has_answered(seed):
    air = PacketAir(seed)
    for address in (1, 2, 3, 4):
        air.start(address, key=KEY)
    air[1].send(b"to all", EVERYBODY, None)
    air.run(3)
    assert [air.received[address] for address in (2, 3, 4)] == [[(1, b"to all")]] * 3


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [((KEY[::-1], KEY), "wrong key"), ((None, KEY), "without a key"), ((KEY, None), "need a key")],
    ids=["another", "none there", "none here"],
)
def test_a_wrong_key_is_named(caplog, keys, complaint):
    air = PacketAir()
    air.start(1, key=keys[0]).send(b"hello", 2, None)
    air.start(2, key=keys[1])
    air.run(2)
    assert (air.received[2], {sent.source for sent in air.log}) == ([], {1})
    assert air[2].status(0)["wrong_key"] > 0
    assert caplog.text.count(complaint) == 1


def test_both_forms_of_one_key_talk_to_each_other():
    air = PacketAir()
    air.start(1, key=KEY, encrypt=False).send(b"hello", 2, None)
    air.start(2, key=KEY)
    air.run(1)
    assert air.received[2] == [(1, b"hello")]


@pytest.mark.parametrize(
    "content",
    [
        KEY,
        KEY.hex().encode() + b"\n",
        b"\xef\xbb\xbf " + KEY.hex(" ").upper().encode() + b"\r\n\r\n",
        base64.b64encode(KEY) + b"\n",
    ],
)
def test_a_key_file_may_be_bytes_or_text(content):
    assert key_in(content, "name") == KEY


@pytest.mark.parametrize(
    "content", [b"", b"a password\n", KEY + b"\n", KEY.hex().encode("utf-16"), b"00" * 31]
)
def test_any_other_file_is_refused_with_a_cure(content):
    with pytest.raises(ValueError, match=r"^name is no key.*32 bytes.*urandom"):
        key_in(content, "name")
