"""Other people's DPSK signals: made here with none of our code, and recorded from satellites."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, gr
from gnuradio import noncoherent as nc
from gnuradio.filter import firdes
from scipy.io import wavfile

from companion import run_compiled
from support import ROOT, gaussian, noncoherent, run_stream, running, wait_until

RATE, BAUD, CARRIER = 12000, 1200, 1800


def transmission(bits, baud_error=0.0, offset=0.0, doppler=0.0):
    """2-DPSK at 64 points a symbol, read at the times of the samples."""
    impulses = np.kron(np.cumprod(1 - 2.0 * bits), np.eye(64)[0])
    shaped = np.convolve(impulses, firdes.root_raised_cosine(64, 64, 1, 0.5, 513))
    places = np.arange(0, len(shaped), 64 * BAUD * (1 + baud_error) / RATE)
    seconds = np.arange(len(places)) / RATE
    phase = 2 * np.pi * seconds * (CARRIER + offset + doppler * seconds / 2)
    return np.interp(places, np.arange(len(shaped)), shaped) * np.exp(1j * phase)


def decode(rng, signal, ebn0_db=13, real=False, cut=None):
    noisy = signal + gaussian(rng, signal.shape, RATE / BAUD / 10 ** (ebn0_db / 10))
    samples = noisy.real.astype(np.float32) if real else noisy.astype(np.complex64)
    receiver = nc.dpsk_receiver(nc.Dpsk(2, 16), RATE, BAUD, CARRIER, real)
    [(bits, _)] = run_stream(receiver, samples, cut=cut)
    return bits.tobytes()


@pytest.mark.parametrize(
    ("baud_error", "offset", "doppler", "real"),
    [
        (0, 0, 0, False),
        (0.005, 200, 150, False),
        (-0.005, -200, 150, True),
        (0.005, 200, -150, True),
    ],
)
def test_it_bears_the_stated_errors(rng, baud_error, offset, doppler, real):
    bits = rng.integers(2, size=6000, dtype=np.uint8)
    signal = transmission(bits, baud_error, offset, doppler)
    assert bits[16:-16].tobytes() in decode(rng, signal, 13 + 3 * real, real)


def test_bursts_between_long_silences(rng):
    messages = rng.integers(2, size=(4, 400), dtype=np.uint8)
    parts = []
    for bits, sign in zip(messages, (1, -1, 1, -1), strict=True):
        parts += [np.zeros(5 * RATE + 3), transmission(bits, 0.005 * sign, 200 * sign)]
    heard = decode(rng, np.concatenate(parts))
    assert all(bits[16:-16].tobytes() in heard for bits in messages)


def test_cuts_change_nothing_and_bad_samples_stay_local(rng):
    bits = rng.integers(2, size=3000, dtype=np.uint8)
    signal = transmission(bits)
    signal[5000:5003] = np.nan, np.inf, 1e30
    whole, pieces = (decode(np.random.default_rng(2), signal, cut=cut) for cut in (None, 64))
    assert whole == pieces
    assert bits[800:-16].tobytes() in whole


@pytest.mark.parametrize(
    ("modem", "settings", "named"),
    [
        ("dpsk:order=16", (48000, 1200), "order"),
        ("phasor-block", (48000, 1200), "Dpsk"),
        ("dpsk", (48000, 30000), "baud"),
        ("dpsk", (48000, 1200, 25000), "carrier"),
    ],
)
def test_bad_settings_are_named(modem, settings, named):
    with pytest.raises(ValueError, match=named):
        nc.dpsk_receiver(modem, *settings)


def test_the_command_prints_raw_bits_and_explains_silence(rng, tmp_path):
    bits, path = rng.integers(2, size=2000, dtype=np.uint8), tmp_path / "pass.wav"
    wavfile.write(path, RATE, (8000 * transmission(bits).real).astype(np.int16))
    command = ["dpsk", path, "--baud", BAUD]
    raw = bytes.fromhex(noncoherent(*command, "--carrier", CARRIER, "--framing", "none").stdout)
    assert bits[16:].tobytes() in np.unpackbits(np.frombuffer(raw, np.uint8)).tobytes()
    unframed, untuned = noncoherent(*command, "--carrier", CARRIER), noncoherent(*command)
    assert (unframed.returncode, untuned.returncode) == (1, 2)
    assert "no frame was found" in unframed.stderr
    assert "give --carrier" in untuned.stderr


@pytest.mark.parametrize(
    ("name", "baud", "carrier", "framing"),
    [
        ("picsat_9k6", 9600, 12000, "ax25-g3ruh"),
        ("itasat1", 1200, 1500, "ax25"),
        ("gr01", 1200, 1500, "ax25-g3ruh"),
    ],
)
def test_every_frame_of_a_satellite(recordings, name, baud, carrier, framing):
    path = recordings / "satellites" / f"{name}.wav"
    done = noncoherent("dpsk", path, "--baud", baud, "--carrier", carrier, "--framing", framing)
    assert done.stdout == path.with_suffix(".frames.hex").read_text()


@pytest.mark.slow
def test_the_flowgraph_decodes_a_frame(rng, tmp_path):
    payload = rng.bytes(40)
    framer, sink, graph = digital.hdlc_framer_pb("frame"), blocks.vector_sink_b(), gr.top_block()
    graph.connect(framer, sink)
    framer._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(40, list(payload))))
    with running(graph):
        wait_until(sink.data)
    scrambled = list(rng.integers(2, size=17))
    for bit in [0, 1, 1, 1, 1, 1, 1, 0] * 8 + list(sink.data()) + [0] * 8:
        scrambled.append(bit ^ scrambled[-12] ^ scrambled[-17])
    audio = transmission(1 - np.array(scrambled)).real
    wavfile.write(tmp_path / "pass.wav", RATE, (8000 * audio).astype(np.int16))
    script = f"""
import satellite_ax25
satellite_ax25.satellite_ax25(samp_rate={RATE}, baud={BAUD}, carrier={CARRIER}).run()
"""
    assert payload[:16].hex(" ") in run_compiled(
        ROOT / "apps" / "satellite_ax25.grc", tmp_path, script, blocks_output=True
    )
