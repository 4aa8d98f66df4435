"""What every modem promises, and what each refuses."""

import copy
import pickle

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from modems import BLIND, EXAMPLES
from own_modems import Inverting, Pair, PlainDpsk
from support import random_bits


@pytest.mark.parametrize("text", EXAMPLES)
def test_text_and_pickle_give_the_modem_back(text):
    modem = nc.modem(text)
    assert str(modem) == text
    assert pickle.loads(pickle.dumps(modem)) == modem
    assert len({modem, nc.modem(text)}) == 1


def test_a_matrix_survives_its_text(rng):
    rows = rng.normal(size=(3, 6)) * 1e-7
    modem = nc.PhasorBlock(basis=rows - rows.mean(axis=1, keepdims=True))
    assert np.array_equal(nc.modem(str(modem)).basis, modem.basis)


def test_negative_zero_is_zero():
    assert nc.PhasorBlock(basis=-np.array([[1, -1, 0.0], [0, 1, -1]])) == nc.modem(
        "phasor-block:basis=[[-1,1,0],[0,-1,1]]"
    )


@pytest.mark.parametrize("text", EXAMPLES)
def test_text_may_be_in_any_letter_case(text):
    modem = nc.modem(text)
    assert nc.modem(text.upper()) == nc.modem(text.title().replace("-Block", "Block")) == modem


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        ("PhasorBlock:basis=Householder", "phasor-block:basis=householder"),
        ('Phasor Block:BlockLen=8,basis="Reference"', "phasor-block:block_len=8,basis=reference"),
        ("BlockQam:detector=Lines", "block-qam:detector=lines"),
        ("BlockQam:basis=None", "block-qam"),
        ("Dpsk:reference=No", "dpsk:reference=false"),
        ("OOK:detector=High SNR", "ook:detector=high-snr"),
        (
            "Mdustm:window=3,detector=MSD2,design_snr_db=14 dB",
            "mdustm:window=3,detector=msd2,design_snr_db=14",
        ),
    ],
)
def test_text_may_be_spelt_as_in_grc(typed, text):
    assert nc.modem(typed) == nc.modem(text)


def test_text_may_be_typed_loosely():
    assert nc.modem(" Phasor_Block: order = 8 , block-len=9,") == nc.PhasorBlock(9, 8)


@pytest.mark.parametrize("text", EXAMPLES)
@pytest.mark.parametrize("blocks", [0, 1, 700])
def test_bits_come_back(rng, text, blocks):
    modem = nc.modem(text)
    bits = random_bits(rng, modem, blocks)
    sent = modem.modulate(bits)
    assert sent.dtype == np.complex64
    assert sent.shape[-1] == modem.reference_len + blocks * modem.block_len + modem.tail_len
    gain = 3j if text in BLIND else 1
    received = gain * np.atleast_2d(sent).sum(axis=0)
    hard, soft = modem.demodulate(received), modem.soft_demodulate(received, 1e-3)
    assert (hard.dtype, soft.dtype) == (np.uint8, np.float32)
    assert np.array_equal(hard, bits)
    assert np.array_equal(soft > 0, bits)


@pytest.mark.parametrize("text", EXAMPLES)
def test_the_mean_power_is_one(rng, text):
    modem = nc.modem(text)
    sent = np.atleast_2d(modem.modulate(random_bits(rng, modem, 30000 // modem.block_len)))
    assert np.mean(abs(sent.sum(axis=0)) ** 2) == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("phasor-blok", "did you mean 'phasor-block'"),
        ("phasor-block:ordr=4", "did you mean 'order'"),
        ("phasor-block:order", "key=value"),
        ("phasor-block:order=4,order=8", "twice"),
        ("phasor-block:order=four", "whole number, not 'four'"),
        ("phasor-block:order=99999999999", "too large"),
        ("phasor-block:order=3", "power of two from 2 to 64, not 3"),
        ("phasor-block:order=128", "not 128"),
        ("phasor-block:block_len=2", "from 3 to 1024, not 2"),
        ("phasor-block:block_len=-5", "not -5"),
        ("phasor-block:block_len=1000000000", "not 1000000000"),
        ("phasor-block:basis=dct", "difference, reference, householder, not 'dct'"),
        ("phasor-block:detector=ml", "glrt, iterative, exhaustive, not 'ml'"),
        ("phasor-block:detector=exhaustive", r"2\^28 .* limit is 2\^24"),
        ("phasor-block:iterations=0", "from 1 to 100, not 0"),
        ("phasor-block:labels=x", "pilot, steps"),
        ("phasor-block:basis=[[1,-1,0],[1,1,1]]", "row 1 must sum to zero, not to 3"),
        ("phasor-block:basis=[[1,-1,0],[2,-2,0]]", "row 1 is not"),
        ("phasor-block:basis=[[1,-1,0],[0,0,0]]", "row 1 is not"),
        ("phasor-block:basis=[[1,-1,0]]", "from 2 to 2 rows, not 1"),
        ("phasor-block:basis=[[1,-1,0],[1e999,0,0]]", "finite"),
        ("phasor-block:basis=[[1,-1,0],[1,-1]]", "real matrix"),
        ("phasor-block:basis=[]", "real matrix"),
        ("phasor-block:block_len=4,basis=[[1,-1,0],[0,1,-1]]", "3 entries, but block_len is 4"),
        ("training-psk:training_len=32", "from 2 to 31, not 32"),
    ],
)
def test_bad_settings_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        nc.modem(text)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda modem: modem.modulate([1] * 27), ValueError, "multiple of 28, not 27"),
        (lambda modem: modem.modulate([0, 256] * 14), ValueError, "item 1 is 256"),
        (lambda modem: modem.modulate([0.5] * 28), ValueError, "item 0 is 0.5"),
        (lambda modem: modem.modulate(b"bytes"), TypeError, "unpackbits"),
        (lambda modem: modem.demodulate(np.ones(17)), ValueError, "multiple of 16, not 17"),
        (
            lambda modem: modem.demodulate(np.ones((2, 16))),
            ValueError,
            "one receive antenna, not 2",
        ),
        (lambda modem: modem.demodulate(np.ones((1, 1, 16))), ValueError, "shape"),
        (lambda modem: modem.demodulate("text"), TypeError, "numbers"),
        (lambda modem: modem.soft_demodulate(np.ones(16), 0), ValueError, "noise_var"),
        (lambda modem: modem.soft_demodulate(np.ones(16), np.nan), ValueError, "not nan"),
        (lambda modem: modem.soft_demodulate(np.ones(16), [1, 1]), ValueError, "1 blocks, not 2"),
        (lambda modem: modem.soft_demodulate(np.ones(16), 1, -1), ValueError, "amplitude"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call(nc.PhasorBlock())


@pytest.mark.parametrize("use", [nc.Link, lambda modem: nc.dpsk_receiver(modem, 8000, 1200)])
@pytest.mark.parametrize(
    ("modem", "message"),
    [
        (Inverting(), "Inverting replaces demodulate of Dpsk"),
        (Pair(), "Pair is written in Python"),
        ("grass-lattice", "GrassLattice is written in Python"),
    ],
)
def test_methods_that_would_not_be_called_are_refused(use, modem, message):
    with pytest.raises(ValueError, match=f"{message}.*SymbolLink"):
        use(modem)


def test_a_subclass_that_only_adds_remains_the_built_in_modem():
    class Named(nc.Dpsk):
        def title(self):
            return "mine"

    modem, built_in = Named(order=8), nc.Dpsk(order=8)
    assert nc.Link(modem).modem == modem == built_in == pickle.loads(pickle.dumps(modem))
    assert (str(modem), hash(modem)) == (str(built_in), hash(built_in))


@pytest.mark.parametrize(
    ("modem", "text"),
    [
        (Pair(), "Pair"),
        (PlainDpsk(8), "PlainDpsk:order=8"),
        (Inverting(8, labels="natural"), "Inverting:order=8,window=8,labels=natural"),
    ],
)
def test_a_users_modem_has_a_text_and_pickles(modem, text, rng):
    assert (str(modem), repr(modem)) == (text, f"modem({text!r})")
    bits = random_bits(rng, modem, 9).astype(int)
    for other in (nc.modem(text), pickle.loads(pickle.dumps(modem)), copy.deepcopy(modem)):
        assert (type(other), other, hash(other)) == (type(modem), modem, hash(modem))
        assert np.array_equal(other.modulate(bits), modem.modulate(bits))
    assert modem not in (nc.Dpsk(8, labels="natural"), PlainDpsk(4))


def test_a_users_class_takes_no_name_of_ours():
    class Dpsk(Pair):
        pass

    assert (str(Dpsk()), type(nc.modem("Dpsk"))) == ("own-Dpsk", nc.Dpsk)


def test_the_base_class_and_stray_arguments_are_refused():
    with pytest.raises(TypeError, match="base class"):
        nc.Modem()
    with pytest.raises(TypeError, match="argument"):
        Pair(3)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_pickling_works_or_raises_in_every_protocol(protocol):
    [packet] = nc.Link().receive(nc.Link().transmit(b"x"))
    used = nc.FrontEnd()
    used(np.ones(3))
    for stateful in (nc.Receiver(nc.Link()), used):
        with pytest.raises(TypeError, match="cannot pickle"):
            pickle.dumps(stateful, protocol)
    assert pickle.loads(pickle.dumps(packet, protocol)).payload == b"x"
    for modem in (nc.Dpsk(order=8), nc.GrassLattice(), Inverting()):
        assert pickle.loads(pickle.dumps(modem, protocol)) == modem
