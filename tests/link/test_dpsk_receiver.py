"""Other people's DPSK signals: made here with none of our code, and recorded from satellites."""

import json
import subprocess

import numpy as np
import pmt
import pytest
import soundfile
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.options import RadioOptions
from gnuradio.noncoherent._io.ports import port_named
from gnuradio.noncoherent._jobs.dpsk_frames import Decoder, Signal, frame_receiver
from scipy.io import wavfile
from scipy.signal import lfilter
from scipy.special import erfc

import gr_satellites
import satellite_frames
from companion import run_compiled
from foreign_signals import ax25_levels, transmission
from support import COMMAND, ROOT, gaussian, noncoherent, run_stream

RATE, BAUD, CARRIER = 12000, 1200, 1800


def dpsk(bits, baud_error=0.0, offset=0.0, doppler=0.0):
    symbols = np.cumprod(1 - 2.0 * bits)
    return transmission(symbols, RATE, BAUD * (1 + baud_error), CARRIER + offset, doppler)


def noisy(rng, signal, esn0_db=13, sps=RATE / BAUD):
    return (signal + gaussian(rng, signal.shape, sps / 10 ** (esn0_db / 10))).astype(np.complex64)


def decode(rng, signal, esn0_db=13, real=False, cut=None):
    samples = noisy(rng, signal, esn0_db)
    receiver = nc.dpsk_receiver(nc.Dpsk(2, 16), RATE, BAUD, CARRIER, real)
    [(bits, _)] = run_stream(receiver, samples.real.copy() if real else samples, cut=cut)
    return bits.tobytes()


def pass_of(rng, rate=RATE, baud=BAUD, carrier=CARRIER, doppler=0, count=8, g3ruh=False):
    sent = [rng.bytes(60) for _ in range(count)]
    return sent, transmission(ax25_levels(sent, g3ruh, flags=8), rate, baud, carrier, doppler)


def frames_in(samples, rate=RATE, baud=BAUD, hint=0, real=False, **options):
    samples = samples.real.astype(np.complex64) if real else samples
    return list(Decoder(Signal(baud, **options), rate, hint, real).frames([samples]))


def payloads_in(*arguments, **options):
    return [frame.payload for frame in frames_in(*arguments, **options)]


@pytest.mark.parametrize(
    ("baud_error", "offset", "doppler", "real"),
    [
        (0, 0, 0, False),
        (0.03, -6000, 150, False),
        (-0.03, -200, 150, True),
        (0.005, 2500, -150, True),
    ],
)
def test_it_tolerates_the_stated_errors(rng, baud_error, offset, doppler, real):
    bits = rng.integers(2, size=6000, dtype=np.uint8)
    signal = dpsk(bits, baud_error, offset, doppler)
    assert bits[16:-16].tobytes() in decode(rng, signal, 13 + 3 * real, real)


@pytest.mark.parametrize("step", [80, 150, -150, 250])
@pytest.mark.parametrize(("carrier", "dc"), [(CARRIER, 0), (70, 3)])
def test_a_tracker_may_retune_in_steps(rng, step, carrier, dc):
    sent, signal = pass_of(rng, carrier=carrier, count=20)
    drift = -np.sign(step) * min(abs(step), 150) / BAUD**2
    interval = abs(step / drift / BAUD)
    tracker = nc.FrontEnd(sps=RATE / BAUD, cfo_drift=drift, retune_interval=interval, dc=dc)
    assert payloads_in(noisy(rng, tracker(signal))) == sent


@pytest.mark.parametrize("symbol", [*range(-100, -16, 9), *range(40, 130, 9)])
def test_a_step_near_either_end_of_a_burst(rng, symbol):
    sent, signal = pass_of(rng, count=1)
    time = np.arange(len(signal)) - symbol * RATE // BAUD % len(signal)
    retuned = signal * np.exp(2j * np.pi * 150 / RATE * np.maximum(time, 0))
    assert payloads_in(noisy(rng, np.pad(retuned, 5000))) == sent


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("click_db", [20, 50])
def test_clicks_from_the_mains_cost_no_frame(rng, click_db, real):
    sent, signal = pass_of(rng, count=20)
    signal[:: RATE // 100] += gaussian(rng, len(signal[:: RATE // 100]), 10 ** (click_db / 10))
    # Audio has only half of the signal's energy.
    assert payloads_in(noisy(rng, signal, 18 if real else 15), real=real) == sent


@pytest.mark.parametrize("sps", [2, 4, 8])
def test_a_lone_symbol_among_equal_ones_is_no_click(rng, sps):
    sent = [bytes([0xFF, 0x7E] * 30)] * 3
    levels = np.repeat(ax25_levels(sent, False, flags=40), sps)
    assert payloads_in(noisy(rng, levels, 50, sps), rate=sps * BAUD) == sent


def test_bursts_between_long_silences(rng):
    messages = rng.integers(2, size=(4, 400), dtype=np.uint8)
    parts = []
    for bits, sign in zip(messages, (1, -1, 1, -1), strict=True):
        parts += [np.zeros(5 * RATE + 3), dpsk(bits, 0.02 * sign, 2000 * sign)]
    heard = decode(rng, np.concatenate(parts))
    assert all(bits[16:-16].tobytes() in heard for bits in messages)


def test_cuts_change_nothing_and_bad_samples_stay_local(rng):
    bits = rng.integers(2, size=3000, dtype=np.uint8)
    signal = dpsk(bits)
    signal[5000:5003] = np.nan, np.inf, 1e30
    whole, pieces = (decode(np.random.default_rng(2), signal, cut=cut) for cut in (None, 64))
    assert whole == pieces
    assert bits[800:-16].tobytes() in whole


@pytest.mark.parametrize("samples", [np.zeros(0), np.ones(3), np.zeros(9999), np.ones(9999)])
def test_next_to_nothing_gives_no_frame(samples):
    assert frames_in(samples.astype(np.complex64), repair=True) == []


@pytest.mark.parametrize("order", [4, 8])
def test_higher_orders(rng, order):
    modem = nc.Dpsk(order, 16)
    bits = rng.integers(2, size=200 * modem.bits_per_block, dtype=np.uint8)
    signal = transmission(modem.modulate(bits), RATE, 1.02 * BAUD, -2345, 150)
    [(heard, _)] = run_stream(nc.dpsk_receiver(modem, RATE, BAUD), noisy(rng, signal + 30, 24))
    assert bits[100:-100].tobytes() in heard.tobytes()


@pytest.mark.parametrize("carrier", [0, 5, 24, 300, 700, CARRIER])
@pytest.mark.parametrize("dc", ["steady", "wandering", "stepping"])
def test_dc_30_db_above_the_signal(rng, dc, carrier):
    sent, signal = pass_of(rng, carrier=carrier)
    seconds = np.arange(len(signal)) / RATE
    change = {
        "steady": 1,
        "wandering": 1 + 0.03 * np.sin(2 * np.pi * 0.5 * seconds),
        "stepping": np.where(seconds < 0.3, 0.5j, 1),
    }[dc]
    found = payloads_in(noisy(rng, signal + 31.6 * np.exp(1j) * change))
    # A jump costs the frame that it falls in, at most.
    assert found == sent or (dc == "stepping" and found == sent[1:])


@pytest.mark.parametrize(
    ("baud", "carrier", "count"),
    [(1200, 700, 20), pytest.param(1200, 10_000, 280, marks=pytest.mark.slow)],
)
def test_a_pass_is_followed_across_dc_and_reported(rng, baud, carrier, count):
    sent, signal = pass_of(rng, 24000, 0.97 * baud, carrier, -150, count)
    frames = frames_in(noisy(rng, signal + 31.6, sps=24000 / baud), 24000, baud)
    assert [frame.payload for frame in frames] == sent
    for frame in frames:
        middle = frame.seconds - 280 / baud
        assert frame.carrier_hz == pytest.approx(carrier - 150 * middle, abs=15)
        assert frame.baud == pytest.approx(0.97 * baud, rel=1e-3)


@pytest.mark.parametrize(
    ("rate", "baud", "carrier", "hint"),
    [
        (2400, 1200, 100, 0),
        (44100, 9600, -9000, 0),
        (8000, 300, 1000, 0),
        (8e6, 1200, 3.1e6, 0),
        pytest.param(20e6, 600, -8e6, -7e6, marks=pytest.mark.slow),
    ],
)
def test_any_sample_rate(rng, rate, baud, carrier, hint):
    sent = [rng.bytes(15)]
    signal = transmission(ax25_levels(sent), rate, baud, carrier)
    [frame] = frames_in(noisy(rng, signal + 10, 15, rate / baud), rate, baud, hint)
    assert (frame.payload, frame.carrier_hz) == (sent[0], pytest.approx(carrier, abs=10))


def test_the_hint_chooses_among_signals_and_tones_are_passed_over(rng):
    (weak, first), (strong, second) = (pass_of(rng, carrier=c) for c in (-3000, 2000))
    count = min(len(first), len(second))
    samples = noisy(rng, first[:count] + 3 * second[:count] + 10 * tone(4500, RATE, count))
    assert payloads_in(samples)[:7] == strong[:7]
    for hint in (-2800, -1500):
        assert payloads_in(samples, hint=hint)[:7] == weak[:7]


@pytest.mark.parametrize("first", ["AM", "BPSK", "flickering DC"])
def test_a_weak_signal_that_comes_first_does_not_hold_the_receiver(rng, first):
    sent, signal = pass_of(rng, 48000, carrier=5000, g3ruh=True)
    signal = np.pad(signal, (24000, 0))
    slow = lfilter([0.1], [1, -0.995], rng.normal(size=len(signal)))
    other = {
        "AM": (1 + slow / 2) * np.exp(-2j * np.pi * 9000 / 48000 * np.arange(len(signal))),
        "BPSK": pass_of(rng, 48000, carrier=-9000, count=12)[1][: len(signal)],
        "flickering DC": 5 + slow,
    }[first]
    samples = noisy(rng, signal + 0.2 * other, 25, 40)
    assert payloads_in(samples, 48000, framing="ax25-g3ruh") == sent


@pytest.mark.parametrize("carrier", [2500, 5000])
@pytest.mark.parametrize("esn0_db", [22, 200])
def test_the_side_lobes_of_unshaped_pulses_are_passed_over(rng, esn0_db, carrier):
    sent = [rng.bytes(60) for _ in range(8)]
    levels = ax25_levels(sent, True, flags=8).repeat(40)
    signal = levels * np.exp(2j * np.pi * carrier / 48000 * np.arange(len(levels)))
    assert payloads_in(noisy(rng, signal, esn0_db, 40), 48000, framing="ax25-g3ruh") == sent


def tone(hertz, rate, count):
    return np.exp(2j * np.pi * hertz / rate * np.arange(count))


def filled_frames(rng, fill, length):
    sent = [rng.bytes(36) + bytes([fill]) * length + rng.bytes(4) for _ in range(3)]
    return sent, ax25_levels(sent, flags=16)


@pytest.mark.parametrize(("carrier", "dc"), [(600, 0), (-600, 31.6), (580, 31.6)])
def test_a_tone_of_zero_bytes_is_not_taken_for_dc(rng, carrier, dc):
    sent, levels = filled_frames(rng, 0, 64)
    signal = np.pad(transmission(levels, RATE, BAUD, carrier), 2400)
    assert payloads_in(noisy(rng, signal + dc, 20)) == sent


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("fill", [0, 0x55, 0x11])
def test_carrier_and_clock_are_held_through_bytes_that_repeat(rng, fill, real):
    sent, levels = filled_frames(rng, fill, 128)
    unshaped = levels.repeat(RATE // BAUD)
    signal = np.pad(unshaped * tone(2000, RATE, len(unshaped)), 2400)
    assert payloads_in(noisy(rng, signal, 25), real=real) == sent


def test_a_weaker_signal_does_not_take_over_during_zero_bytes(rng):
    sent, levels = filled_frames(rng, 0, 128)
    signal = transmission(levels, RATE, BAUD, 2000)
    other = transmission(rng.choice([-1.0, 1], len(levels)), RATE, BAUD, -3000)
    assert payloads_in(noisy(rng, signal + 0.3 * other, 25)) == sent


@pytest.mark.parametrize(("count", "real"), [(5, True), (10, False)])
def test_the_hint_chooses_among_many_stronger_signals(rng, count, real):
    sent, signal = pass_of(rng, 48000, carrier=20000, count=2)
    for place in range(count):
        other = transmission(rng.choice([-1.0, 1], 1400), 48000, BAUD, 16000 - 3000 * place)
        signal += 2 * other[: len(signal)]
    assert payloads_in(noisy(rng, signal, 20, 40), 48000, hint=20000, real=real) == sent


def test_many_stronger_peaks_that_are_not_psk_hide_nothing(rng):
    sent, signal = pass_of(rng, 96000, carrier=40000, count=2)
    signal = np.pad(signal, (9600, 0))
    hertz = np.fft.fftfreq(len(signal), 1 / 96000)
    in_20_peaks = (abs(hertz) < 30000) & (abs(hertz % 3000 - 1500) < BAUD / 2)
    peaks = np.fft.ifft(np.fft.fft(gaussian(rng, signal.shape, 4 * 80)) * in_20_peaks)
    assert payloads_in(noisy(rng, signal + peaks, 15, 80), 96000) == sent


def test_audio_is_not_reported_as_a_signal_at_0_hz(rng):
    audio = noisy(rng, np.pad(pass_of(rng, count=1)[1], RATE), 20).real.copy()
    [(_, tags)] = run_stream(nc.dpsk_receiver("dpsk:order=2", RATE, BAUD, real=True), audio)
    carriers = [pmt.to_python(tag.value) for tag in tags if str(tag.key) == "carrier_hz"]
    assert (min(carriers), max(carriers)) == pytest.approx((CARRIER, CARRIER), abs=30)


def test_a_second_channel_is_not_dropped_in_silence(tmp_path, caplog):
    soundfile.write(tmp_path / "a.wav", np.zeros((99, 4)), RATE)
    with frame_receiver(port_named(str(tmp_path / "a.wav"), RadioOptions()), Signal(BAUD), None):
        assert "has 2 channels; using the first" in caplog.text


def test_the_format_that_is_advised_for_raw_audio_decodes_it(rng, tmp_path):
    [payload], signal = pass_of(rng, count=1)
    (8000 * signal.real).astype("<i2").tofile(tmp_path / "a.s16")
    done = noncoherent("dpsk", tmp_path / "a.s16", "--rate", RATE, "--baud", BAUD)
    assert "--format ri16_le" in done.stderr
    port = port_named(str(tmp_path / "a.s16"), RadioOptions(rate=RATE), "ri16_le")
    with frame_receiver(port, Signal(BAUD), None) as (*_, frames):
        assert [frame.payload for frame in frames] == [payload]


@pytest.mark.parametrize("echo", [0, 0.35])
def test_soft_symbols_err_nearly_as_a_coherent_receivers_do(rng, echo):
    """Without an equaliser, that echo would cost 2.3 dB. The best linear one loses 0.5 dB."""
    symbols, esn0_db = 1 - 2.0 * rng.integers(2, size=40_000), 4
    signal = transmission(symbols, 4 * BAUD, 1.01 * BAUD, 321)
    signal = lfilter(
        np.array([1, 0, 0, 0, echo * np.exp(0.5j * np.pi * 321 / BAUD)]), np.hypot(1, echo), signal
    )
    receiver = nc.dpsk_receiver("dpsk:order=2", 4 * BAUD, BAUD)
    (bits, _), (soft, tags) = run_stream(receiver, noisy(rng, signal, esn0_db, 4 / 1.01), outputs=2)
    changes, sent = soft[1:] * soft[:-1] < 0, symbols[1:] != symbols[:-1]
    errors = min(np.mean(changes[lag : lag + 39_000] != sent[:39_000]) for lag in range(9))
    assert errors / 2 < erfc(10 ** ((esn0_db - 0.3 - 0.6 * bool(echo)) / 20)) / 2
    assert (len(soft), np.mean(abs(soft))) == (len(bits), pytest.approx(1, abs=0.05))
    latest = {pmt.to_python(tag.key): pmt.to_python(tag.value) for tag in tags[:-20]}
    assert latest == pytest.approx({"carrier_hz": 321, "baud": 1.01 * BAUD}, abs=2)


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


def test_a_live_frame_is_printed_before_0_4_seconds_more_have_come(rng):
    command = [COMMAND, "dpsk", "-", "--format", "cf32", "--rate", "48k", "--baud", str(BAUD)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(["timeout", "60", *command], **pipes) as process:
        for _ in range(5):
            [payload], signal = pass_of(rng, 48000, count=1)
            process.stdin.write(noisy(rng, np.pad(signal, (0, 19000)), 15, 40).tobytes())
            process.stdin.flush()
            assert process.stdout.readline().decode() == f"{payload.hex()}\n"


def test_the_command_prints_raw_bits_and_explains_silence(rng, tmp_path):
    bits, path = rng.integers(2, size=2000, dtype=np.uint8), tmp_path / "pass.wav"
    wavfile.write(path, RATE, (8000 * dpsk(bits).real).astype(np.int16))
    command = ["dpsk", path, "--baud", BAUD]
    raw = bytes.fromhex(noncoherent(*command, "--carrier", CARRIER, "--framing", "none").stdout)
    assert bits[16:].tobytes() in np.unpackbits(np.frombuffer(raw, np.uint8)).tobytes()
    unframed = noncoherent(*command)
    assert (unframed.returncode, "the signal at 1800 Hz" in unframed.stderr) == (1, True)


def test_repair_is_off_by_default_and_marks_its_frames(rng, tmp_path):
    sent, signal = pass_of(rng, count=30, g3ruh=True)
    soundfile.write(tmp_path / "pass.flac", noisy(rng, signal, 9.5).real / 8, RATE)
    command = ["dpsk", tmp_path / "pass.flac", "--baud", BAUD, "--framing", "ax25-g3ruh"]
    plain = noncoherent(*command).stdout.splitlines()
    rows = list(map(json.loads, noncoherent(*command, "--repair", "--json").stdout.splitlines()))
    assert [row["frame"] for row in rows if not row["repaired"]] == plain
    assert {bytes.fromhex(row["frame"]) for row in rows} <= set(sent)
    assert (
        noncoherent(*command, "--repair").stdout.count(" repaired\n") == len(rows) - len(plain) > 5
    )


@pytest.mark.parametrize(
    ("name", "baud", "framing"),
    [
        ("picsat_9k6", 9600, "ax25-g3ruh"),
        ("itasat1", 1200, "ax25"),
        ("gr01", 1200, "ax25-g3ruh"),
        ("zhou_enlai", 9600, "ax25-g3ruh"),
    ],
)
def test_every_frame_of_a_satellite(recordings, name, baud, framing):
    path = recordings / "satellites" / f"{name}.wav"
    done = noncoherent("dpsk", path, "--baud", baud, "--framing", framing)
    assert done.stdout == path.with_suffix(".frames.hex").read_text()


def test_a_wrong_baud_rate_finds_no_signal_at_0_hz_in_audio(recordings):
    done = noncoherent("dpsk", recordings / "satellites" / "picsat_9k6.wav", "--baud", 1200)
    assert "no PSK signal. Check --baud" in done.stderr


@pytest.mark.skipif(not gr_satellites.IS_INSTALLED, reason="gr-satellites is not installed")
def test_a_deframer_of_gr_satellites_can_follow(rng):
    sent, signal = pass_of(rng, g3ruh=True)
    receiver = nc.dpsk_receiver("dpsk:order=2", RATE, BAUD, real=True)
    assert gr_satellites.frames_behind(receiver, 1, noisy(rng, signal, 16).real.copy()) == sent


@pytest.mark.slow
def test_with_repair_a_satellite_tolerates_a_decibel_more_than_in_gr_satellites(recordings):
    def repairing(audio, rate):
        return satellite_frames.ours(audio, rate, repair=True)

    right, wrong = satellite_frames.frames_in_noise(recordings / "satellites", repairing, 0.0362)
    assert (right >= 148, wrong) == (True, 0)


@pytest.mark.slow
def test_the_flowgraph_decodes_a_frame(rng, tmp_path):
    [payload], signal = pass_of(rng, count=1, g3ruh=True)
    wavfile.write(tmp_path / "pass.wav", RATE, (8000 * signal.real).astype(np.int16))
    script = f"""
import satellite_ax25
satellite_ax25.satellite_ax25(samp_rate={RATE}, baud={BAUD}, carrier={CARRIER}).run()
"""
    assert payload[:16].hex(" ") in run_compiled(
        ROOT / "apps" / "satellite_ax25.grc", tmp_path, script, blocks_output=True
    )
