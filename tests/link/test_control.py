"""What the receiver tries, what that may cost, and bursts that lie inside one another."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from attempts import CASES, winners
from fading_paths import VEHICLE
from links import VERSION_3
from support import gaussian, payloads

STANDARD = nc.Link(mode="standard")


def heard(samples, noise_var=0.05):
    return nc.FrontEnd(sps=2, cfo=0.03, dc=5, noise_var=noise_var)(samples)


def reports_of(receiver, samples):
    receiver._inspect(all_symbols=False)
    packets = receiver.push(samples) + receiver.flush()
    return packets, receiver._take_reports()


@pytest.mark.parametrize("settings", [{}, {"search": 0.3}, {"threads": 3}], ids=str)
@pytest.mark.parametrize("near", [STANDARD, nc.Link(), nc.Link(mode="fast"), *VERSION_3], ids=repr)
@pytest.mark.parametrize("far", [STANDARD, nc.Link(), *VERSION_3], ids=repr)
def test_a_strong_burst_inside_a_weak_one_arrives_and_so_does_that(rng, far, near, settings):
    sent = [rng.bytes(size) for _ in range(6) for size in (1024, 100)]
    parts = []
    for long, short in zip(sent[::2], sent[1::2], strict=True):
        both, inner = np.pad(far.transmit(long), (0, 500)), 10 * near.transmit(short)
        start = rng.integers(400, len(both) - 500 - len(inner))
        both[start : start + len(inner)] += inner * np.exp(-0.04j * np.arange(len(inner)))
        parts.append(both)
    receiver = nc.Receiver(nc.Link(), **settings)
    packets, reports = reports_of(receiver, heard(np.concatenate(parts), 0.2))
    assert sorted(payloads(packets)) == sorted(sent)
    assert (receiver.counters().bursts, len(reports)) == (12, 12)


@pytest.mark.parametrize("settings", [{}, {"search": 0.3}, {"threads": 3}], ids=str)
def test_a_burst_that_one_antenna_hears_inside_a_moving_one_arrives(rng, settings):
    for _ in range(10):
        sent = [rng.bytes(1024), rng.bytes(20)]
        far, near = np.pad(STANDARD.transmit(sent[0]), 600), 3 * STANDARD.transmit(sent[1])
        antennas = np.array([VEHICLE.apply(far, 2, rng) for _ in range(2)])
        start = rng.integers(2000, len(far) - len(near) - 1200)
        antennas[0, start : start + len(near)] += near
        receiver = nc.Receiver(STANDARD, 2, **settings)
        packets, _ = reports_of(receiver, antennas + gaussian(rng, antennas.shape, 0.02))
        assert sorted(payloads(packets)) == sorted(sent)


@pytest.mark.parametrize("size", [10, 4096])
def test_a_good_burst_arrives_behind_a_flood_of_broken_ones(rng, size):
    broken = np.tile(STANDARD.transmit(bytes(4096))[:400], 500)
    payload = rng.bytes(size)
    samples = np.concatenate([broken, STANDARD.transmit(payload), np.zeros(80_000)])
    receiver = nc.Receiver(STANDARD)
    assert payloads(receiver.push(heard(samples))) == [payload]
    assert receiver.counters().crc_failures == 500


def test_a_good_burst_arrives_behind_a_flood_of_preambles(rng):
    junk = [np.append(STANDARD.transmit(b"")[:170], gaussian(rng, 30)) for _ in range(2000)]
    samples = heard(np.concatenate([*junk, STANDARD.transmit(b"good")]))
    assert payloads(STANDARD.receive(samples)) == [b"good"]


@pytest.mark.parametrize(
    ("attempt", "case"),
    [
        ("fade", "fading"),
        ("echoes", "a spread of 2"),
        ("onset", "default link, a spread of 2"),
        ("turbo", "white noise"),
        ("DC refit", "no code, DC that rotates"),
        ("faint echoes", "an echo of 0.3"),
        ("alias", "a spread of 2"),
        ("early gain step", "a gain step in 8 bytes"),
        ("gain step", "a gain step in the payload"),
        ("interferer", "`fast`, an echo and a neighbour"),
        ("mirror", "`mdustm`, mirrored"),
        ("motion", "a vehicle"),
        ("path sweep", "`fast`, a vehicle"),
        ("header sweep", "`dustm`, a spread of 1"),
        ("two antennas", "two antennas, a spread of 2"),
        ("drift", "`robust`, a drift of 3e-5"),
        ("long turbo", "an echo of 0.9"),
    ],
)
def test_a_report_names_the_attempt_that_won(rng, attempt, case):
    bursts = (CASES[case].burst(rng) for _ in range(200))
    won = next(each for each in bursts if attempt in (winners(CASES[case], each) or ()))
    assert attempt not in (winners(CASES[case], won, left_out=attempt) or ())


@pytest.mark.parametrize("settings", [{}, {"search": 0.3}], ids=str)
def test_the_receiver_knows_until_when_a_burst_is_on_the_air(settings):
    burst = STANDARD.transmit(bytes(500))
    samples, receiver = heard(np.pad(burst, 3000)), nc.Receiver(STANDARD, **settings)
    receiver.push(samples[:3000])
    assert receiver._busy_until() is None
    receiver.push(samples[3000:4000])
    assert receiver._busy_until() == pytest.approx(3000 + len(burst), abs=30)
    receiver.push(samples[4000:])
    assert receiver._busy_until() is None


def test_a_preamble_alone_makes_the_channel_busy():
    receiver = nc.Receiver(STANDARD)
    receiver.push(heard(nc.Link(mode="robust").transmit(b""))[:1090])
    assert 1090 < receiver._busy_until() < 1200


def test_a_weak_tone_that_starts_in_mid_traffic_costs_at_most_one_packet(rng):
    link = nc.Link(mode="fastest")
    sent = [rng.bytes(256) for _ in range(60)]
    samples = heard(np.concatenate([link.transmit(payload) for payload in sent]), 0.01)
    samples[30_000:] += 10 ** (-14 / 20) * np.exp(0.7j * np.arange(len(samples) - 30_000))
    assert len(set(sent) - set(payloads(link.receive(samples)))) <= 1


def neighbour(rng, size, centre, width):
    """Noise of power 1 in a band, which is given in cycles per symbol at 4 samples a symbol."""
    spectrum = np.fft.fft(gaussian(rng, size))
    signal = np.fft.ifft(spectrum * (abs(4 * np.fft.fftfreq(size) - centre) < width / 2))
    return signal / signal.std()


@pytest.mark.parametrize("settings", [{"sps": 4}, {"sps": 4, "search": 0.2}], ids=str)
def test_a_steady_neighbour_does_not_wear_a_searching_receiver_out(rng, settings):
    link, sent = nc.Link(mode="fast", sps=4), [rng.bytes(2000) for _ in range(40)]
    samples = np.concatenate([link.transmit(payload) for payload in sent])
    samples = np.pad(samples / samples.std(), (0, -len(samples) % 65536))
    samples += 2 * neighbour(rng, len(samples), 0.6, 0.16) + 0.2 * gaussian(rng, len(samples))
    receiver = nc.Receiver(nc.Link(), **settings)
    arrived = payloads(receiver.push(samples) + receiver.flush())
    # So close a neighbour hides a few headers, but every payload behind a header is decoded.
    assert (len(set(arrived) & set(sent)) >= 35, receiver.counters().crc_failures) == (True, 0)


def test_a_mirrored_space_time_burst_arrives_beside_a_neighbour_and_through_a_gain_step(rng):
    link = nc.Link("mdustm", fec="ldpc:1/2", sps=4)
    for _ in range(8):
        payload = rng.bytes(300)
        burst = np.array([1, 0.8j]) @ link.transmit(payload)
        samples = np.pad(burst / burst.std(), 2000)
        samples += 2 * neighbour(rng, len(samples), 1.4, 0.2) + 0.2 * gaussian(rng, len(samples))
        samples[len(samples) // 2 :] *= 1.4
        assert payloads(link.receive(samples.conj())) == [payload]


def test_a_burst_that_arrives_late_from_one_channel_is_not_first_given_out_as_damaged(rng):
    link, sent = nc.Link(mode="standard", sps=4), [rng.bytes(60) for _ in range(4)]
    broken = np.pad(link.transmit(bytes(2000))[:3000], 1000)
    samples = np.concatenate([broken, *map(link.transmit, sent), np.zeros(150_000)])
    samples = nc.FrontEnd(sps=4, cfo=0.3, noise_var=0.05)(samples)
    receiver = nc.Receiver(link, keep_damaged=True, search=0.4)
    packets = receiver.push(samples) + receiver.flush()
    assert [packet.crc_ok for packet in packets].count(False) == 1
    assert payloads(packet for packet in packets if packet.crc_ok) == sent
