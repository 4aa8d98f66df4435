"""nc.Station on samples, in simulated time."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from scipy import signal

from packet_air import KEY
from shared_air import SharedAir, seeded
from station_rates import hidden_from_each_other, one_way_rate, rates, still, vehicle
from support import gaussian

SLOW = pytest.mark.slow


def joined(stations, seconds, rate=1e6, lead=0.02, cut=None, channel=lambda samples: samples):
    """Two stations that hear each other. Returns what the first has sent."""
    count, sent = cut or round(lead * rate), []
    ahead = [
        np.zeros(
            (*np.shape(each.step(np.zeros((each._rx_antennas, 0))))[:-1], round(lead * rate)), "c8"
        )
        for each in stations
    ]
    for _ in range(round(seconds * rate / count)):
        heard = [channel(samples[..., :count]) for samples in ahead[::-1]]
        outs = [each.step(samples) for each, samples in zip(stations, heard, strict=True)]
        ahead = [np.append(old[..., count:], new, -1) for old, new in zip(ahead, outs, strict=True)]
        sent.append(outs[0])
    return np.concatenate(sent, -1)


def pair(*settings, seed=1, **more):
    with seeded(seed):
        return [nc.Station(address, *settings, **more) for address in (1, 2)]


@pytest.mark.parametrize(
    ("snr_db", "least"),
    [
        (3, 551),
        *(pytest.param(*row, marks=SLOW) for row in [(-2, 203), (7, 805), (12, 1280), (20, 1800)]),
    ],
)
def test_one_way_gets_nine_tenths_of_the_best_mode(snr_db, least):
    assert rates(still(snr_db), [(1, 2)])[0] > least


@SLOW
def test_the_mode_follows_a_falling_snr():
    assert rates(SharedAir(lambda time, *_: 20 - time / 3), [(1, 2)], 60)[0] > 1.05 * 1079


@pytest.mark.slow
def test_the_mode_follows_jumps_of_the_snr_and_nothing_is_given_up():
    air = SharedAir(lambda time, *_: 20 if time % 4 < 2 else -2)
    assert rates(air, [(1, 2)], 8)[0] > 600
    assert air.stations[1].status()["peers"][2]["given_up"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("air", "flows", "least"),
    [
        (still(3), [(1, 2), (2, 1)], 400),
        pytest.param(still(3), [(1, 2), (2, 3), (3, 4), (4, 1)], 380, marks=SLOW),
        pytest.param(still(3), [(1, 2), (3, 4)], 380, marks=SLOW),
        (hidden_from_each_other(), [(1, 2), (3, 2)], 330),
    ],
    ids=["both ways", "four", "two pairs", "hidden"],
)
def test_stations_share_fairly(air, flows, least):
    shares = rates(air, flows, 5 * len(flows), key=KEY)
    assert (sum(shares) > least, max(shares) < 1.5 * min(shares)) == (True, True)


@SLOW
def test_on_two_frequencies_each_direction_has_the_whole_rate():
    assert min(rates(still(3), [(1, 2), (2, 1)], 6, full_duplex=True)) > 500


@SLOW
def test_in_a_vehicle_it_beats_every_released_mode():
    [rate] = rates(SharedAir(lambda *_: 12, channel=vehicle), [(1, 2)], 8)
    assert rate > max(one_way_rate(mode, 12, vehicle(1)) for mode in ("standard", "fast"))


def test_collisions_shorten_the_bursts_and_leave_the_mode(rng):
    air = still(12)
    air.start(1), air.start(2)
    other = 8 * nc.Link(mode="4psk-1/2").transmit(bytes(400))
    for _ in range(600):
        while air.stations[1].send(bytes(1024), to=2):
            pass
        air.step(other * (rng.random() < 0.15))
    peer = air.stations[1].status()["peers"][2]
    assert (peer["mode"], peer["collided"] > 20) == ("16qam-5/6", True)
    assert peer["acknowledged"] * 1024 / (peer["bursts"] - peer["retries"]) < 3000


@pytest.mark.slow
def test_a_weak_signal_is_no_collision():
    air = SharedAir(lambda time, *_: 12 - 2 * time)
    rates(air, [(1, 2)], 5)
    peer = air.stations[1].status()["peers"][2]
    assert (peer["retries"] > 20, peer["collided"]) == (True, 0)


def test_the_output_is_bursts_of_power_1_with_zeros_between_however_the_samples_are_cut():
    def sent(cut):
        stations = pair()
        stations[0].send(bytes(9000), to=2)
        out = joined(stations, 0.6, cut=cut)
        assert stations[1].received() == [(1, bytes(9000))]
        assert stations[1].received() == []
        return out

    out = sent(20_000)
    assert (out.dtype, out.shape, out[-100_000:].any()) == (np.complex64, (600_000,), False)
    assert np.mean(np.abs(out[out != 0]) ** 2) == pytest.approx(1, abs=0.03)
    np.testing.assert_array_equal(sent(375), out)


def test_an_idle_station_is_silent_whatever_it_hears(rng):
    station, other = nc.Station(1), nc.Link(mode="standard").transmit(b"not from a station")
    for samples in (gaussian(rng, 100_000), np.full(9999, np.nan), other, [], [1, 2]):
        out = station.step(samples)
        assert (len(out), out.any()) == (len(samples), False)


@pytest.mark.parametrize(
    ("rate", "symbol_rate", "lead", "settings", "faults"),
    [
        (2.4e6, 500e3, 0.02, {}, {}),
        (400e3, 50e3, 0.005, {}, {"echo": 0.7, "tones": [3]}),
        (5e3, 1250, 0.2, {}, {}),
        (1e6, 125e3, 0.02, {"search": 1}, {"cfo": 0.8}),
        (1e6, 500e3, 0.02, {"tx_delay": 3e-3, "mode": "fast", "peak": 0.5}, {"mirror": True}),
        (1e6, 500e3, 0.02, {"duty": 30, "callsign": "N0CALL", "key": KEY}, {"settling": 0.005}),
    ],
    ids=str,
)
def test_other_rates_and_settings(rng, rate, symbol_rate, lead, settings, faults):
    stations, sent = pair(rate, symbol_rate, lead, **settings), [rng.bytes(5000), b"short"]
    sps = rate / symbol_rate
    radios = [
        nc.FrontEnd(sps=sps, dc=3, noise_var=sps / 1e3, **{"cfo": 0.05, **faults}) for _ in "ab"
    ]
    for payload in sent:
        assert stations[0].send(payload, to=2)
    out = joined(
        stations,
        0.5 + 2e5 / symbol_rate,
        rate,
        lead,
        None,
        lambda x: radios.reverse() or radios[0](x),
    )
    assert stations[1].received() == [(1, payload) for payload in sent]
    assert np.abs(out.view("f4")).max() <= settings.get("peak", 3) + 1e-6


def test_a_long_lead_in_is_waited_for():
    assert rates(still(12), [(1, 2)], 6, tx_delay=0.1)[0] > 500


def test_with_a_key_the_first_broadcasts_of_a_slow_link_arrive():
    stations = pair(9600, 4800, key=KEY)
    joined(stations, 30, 9600)
    assert all(stations[0].send(bytes(400)) for _ in range(4))
    joined(stations, 30, 9600)
    assert len(stations[1].received()) == 4


def test_two_antennas_at_each_end():
    stations = pair(tx_antennas=2, rx_antennas=2)
    stations[0].send(bytes(3000), to=2)
    out = joined(stations, 0.6, channel=nc.MimoChannel(2, 2, sps=2, dc=3, noise_var=0.05))
    assert (out.shape[0], stations[1].received()) == (2, [(1, bytes(3000))])


def test_a_radio_that_hears_its_own_bursts_is_not_disturbed():
    stations, air = pair(), np.zeros(20_000, "c8")
    stations[0].send(bytes(20_000), to=2)
    for _ in range(40):
        air = sum(station.step(air) for station in stations)
    assert stations[1].received() == [(1, bytes(20_000))]


def test_the_spectrum_is_what_the_manual_says():
    stations = pair(4e6)
    stations[0].send(bytes(range(256)) * 100, to=2)
    hertz, power = signal.welch(
        joined(stations, 0.5, 4e6), 4e6, nperseg=1024, return_onesided=False, detrend=False
    )
    inside = power[abs(hertz) < 100e3].mean()
    assert power[abs(hertz) < 295e3].sum() > 0.99 * power.sum()
    for offset, decibels in ((350e3, -36), (500e3, -48), (1e6, -57)):
        assert 10 * np.log10(power[abs(hertz) >= offset].max() / inside) < decibels


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"address": 0}, "address must be a whole number from 1 to 254, not 0"),
        ({"address": 1.5}, "whole number"),
        ({"rate": 600e3}, "1.2 samples a symbol"),
        ({"lead": 0}, "lead must be a number from 0.001 to 2, not 0"),
        ({"key": b"short"}, "32 bytes, not 5"),
        ({"key": "x" * 32}, "32 bytes, not str"),
        ({"duty": 101}, "duty must be"),
        ({"callsign": "N0CALL\n"}, "printable ASCII"),
        ({"mode": "quick"}, "16qam-1/2"),
        ({"tx_antennas": 3}, "tx_antennas must be"),
        ({"search": 5}, "search must be"),
        ({"peak": 2}, "peak must be"),
    ],
    ids=str,
)
def test_bad_settings_are_refused(settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        nc.Station(**{"address": 1, **settings})


@pytest.mark.parametrize(
    ("call", "error", "complaint"),
    [
        (lambda station: station.send("text", to=2), TypeError, "must be bytes, not str"),
        (lambda station: station.send(np.zeros(3), to=2), TypeError, "uint8"),
        (lambda station: station.send(bytes(65_536), to=2), ValueError, "0 to 65535 bytes"),
        (lambda station: station.send(b"", to=1), ValueError, "not our own"),
        (lambda station: station.send(b"", to=255), ValueError, "from 1 to 254, not 255"),
        (lambda station: station.send(bytes(300), to=2, flow=[]), TypeError, "unhashable"),
        (lambda station: station.step(np.zeros((2, 5))), ValueError, r"shape \(time,\)"),
        (lambda station: station.step(None), TypeError, "array of numbers"),
    ],
)
def test_bad_calls_are_refused_and_change_nothing(call, error, complaint):
    station = nc.Station(1)
    with pytest.raises(error, match=complaint):
        call(station)
    assert not station.step(np.zeros(100_000)).any()
