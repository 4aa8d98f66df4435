"""The habits of real drivers, which the virtual radios and the stand-ins copy."""

import io
import itertools
import json
import queue
import re
import signal
import subprocess
import time
from types import SimpleNamespace

import numpy as np
import pytest
from _noncoherent_start.packages import how_to_install
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.bridge import Feed
from gnuradio.noncoherent._io.radios.marks import MarkFilter
from gnuradio.noncoherent._io.radios.sample_clock import AirTime, Shortfall
from gnuradio.noncoherent._protocol.files import Outgoing
from pmt import to_python

from radios import FREQUENCY, VIRTUAL, Pair, read_air, replay, virtual_pair
from support import COMMAND, noncoherent, payloads, wait_until

pytestmark = pytest.mark.slow


def packets_of(file):
    return list(Outgoing(io.BytesIO(file.read_bytes())))


def on_air(folder, sps=2):
    return payloads(nc.Link(sps=sps).receive(read_air(folder / "air")[0]))


def stand_in(attach, driver, folder):
    attach(f"driver={driver}")
    arguments = f"driver={driver},air={folder / 'air'}"
    return Pair("soapy", arguments, arguments)


@pytest.mark.parametrize(
    ("size", "radio"),
    [
        (20_000, ",queue=4194304"),
        pytest.param(1, ",queue=4194304", marks=pytest.mark.slow),
        pytest.param(200_000, ",queue=4194304", marks=pytest.mark.slow),
        pytest.param(
            300_000, ",queue=4194304", marks=pytest.mark.slow, id="more than the queue holds"
        ),
        pytest.param(20_000, ",buffer=1048576", marks=pytest.mark.slow),
    ],
)
def test_send_waits_until_a_deep_queue_has_gone_out(make_file, tmp_path, size, radio):
    sent = make_file(size)
    done = virtual_pair("soapy", tmp_path).send(sent, faults=radio)
    assert (done.returncode, "Warning" in done.stderr) == (0, False)
    assert on_air(tmp_path) == packets_of(sent)


def test_the_virtual_queue_takes_samples_at_once_and_drops_them_on_close(tmp_path):
    """Without that, the test above could not fail."""
    from gnuradio import blocks, gr, soapy

    arguments = f"{VIRTUAL['soapy']},air={tmp_path / 'air'},queue=4194304"
    radio, graph = soapy.sink(arguments, "fc32", 1, "", "", [""], [""]), gr.top_block()
    radio.set_sample_rate(0, 250e3)
    head = blocks.head(gr.sizeof_gr_complex, 4_000_000)
    graph.connect(blocks.null_source(gr.sizeof_gr_complex), head, radio)
    graph.run()
    assert not (tmp_path / "air").exists() or read_air(tmp_path / "air").shape[1] < 2_000_000


def test_after_ctrl_c_all_that_is_called_sent_has_gone_out(make_file, tmp_path):
    target = f"soapy:{virtual_pair('soapy', tmp_path).tx},queue=2000000"
    command = [COMMAND, "send", make_file(10**6), "--to", target, "--freq", FREQUENCY, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as sender:
        wait_until((tmp_path / "air").exists)
        sender.send_signal(signal.SIGINT)
        result = json.loads(sender.communicate(timeout=60)[0])
    assert 0 < result["packets_sent"] == len(on_air(tmp_path)) < result["packets"]


@pytest.mark.parametrize("name", ["soapy:", "soapy", "soapy:driver=", "soapy:serial=B"])
def test_without_a_driver_the_one_radio_is_taken_and_not_the_sound_card(attach, tmp_path, name):
    attach("driver=rtlsdr,serial=B")
    done = noncoherent(
        "receive", "--from", name, "--freq", FREQUENCY, "-o", tmp_path / "out", "--timeout", 0
    )
    assert (done.returncode, "915 MHz, 1 MS/s" in done.stderr) == (1, True)


def test_several_radios_are_listed_under_names_that_work(attach, make_file):
    attach("driver=hackrf,serial=A,label=HackRF One #0", "driver=hackrf,serial=B")
    done = noncoherent("send", make_file(1), "--to", "soapy:", "--freq", FREQUENCY)
    assert done.returncode == 2
    assert done.stderr.splitlines()[1:] == [
        "  soapy:driver=hackrf,serial=A  HackRF One #0",
        "  soapy:driver=hackrf,serial=B",
    ]
    chosen = done.stderr.split()[-1]
    assert noncoherent("send", make_file(1), "--to", chosen, "--freq", FREQUENCY).returncode == 0


def test_radios_without_a_serial_are_told_apart(attach, make_file):
    attach("driver=plutosdr,uri=usb:1", "driver=plutosdr,uri=usb:2")
    listed = Pair("soapy", "", "").send(make_file(1)).stderr.split()[-2:]
    assert listed == [f"soapy:driver=plutosdr,uri=usb:{n}" for n in (1, 2)]


@pytest.mark.parametrize(
    "driver", ["", "hackrf", "rtlsdr", "bladerf", "lime", "plutosdr", "airspy", "sdrplay"]
)
def test_each_drivers_words_for_a_missing_radio(attach, make_file, driver):
    attach()
    done = Pair("soapy", driver and f"driver={driver}", "").send(make_file(1))
    assert (done.returncode, "no radio answers" in done.stderr) == (2, True)
    assert how_to_install("SoapySDRUtil") in done.stderr


@pytest.mark.parametrize(
    ("options", "rate", "is_warned_of"),
    [
        ([], 8e6, False),
        (["--rate", "1M"], 2e6, True),
        pytest.param(["--rate", "4M"], 4e6, False, marks=pytest.mark.slow),
    ],
)
def test_a_hackrf_runs_where_it_is_specified(
    attach, make_file, tmp_path, options, rate, is_warned_of
):
    sent = make_file(3000)
    done = stand_in(attach, "hackrf", tmp_path).send(sent, "--json", *options)
    result = json.loads(done.stdout)
    assert (result["rate"], result["symbol_rate"]) == (rate, 500e3)
    assert ("cannot run at" in done.stderr) == is_warned_of
    assert on_air(tmp_path, round(rate / 500e3)) == packets_of(sent)


@pytest.mark.parametrize(
    ("command", "rate"),
    [
        ("receive --timeout 0 -o out --symbol-rate 450 --from", "4 MS/s"),
        ("receive --timeout 0 -o out --symbol-rate 150 --from", "1 MS/s"),
    ],
)
def test_a_hackrf_is_not_run_faster_than_a_slow_link_allows(attach, tmp_path, command, rate):
    attach("driver=hackrf")
    done = noncoherent(*command.split(), "soapy:", "--freq", FREQUENCY, cwd=tmp_path)
    assert (done.returncode, f"915 MHz, {rate}" in done.stderr) == (1, True)


@pytest.mark.parametrize("driver", ["rtlsdr", pytest.param("bladerf", marks=pytest.mark.slow)])
def test_an_overflow_is_heard_behind_the_drivers_own_letter(attach, make_file, tmp_path, driver):
    result, _, warnings = replay(
        stand_in(attach, driver, tmp_path),
        make_file(10 * 1024),
        tmp_path / "out",
        rx_faults=f",overflow_at={60_000 * (2 if driver == 'bladerf' else 1)}",  # at 2 MS/s
    )
    assert result["lost"] == [[3, 3]]
    assert warnings.startswith("Warning: overflow 1:")
    assert ("sO" in warnings, "more gain" in warnings) == (False, False)


def test_marks_are_found_however_the_text_is_cut():
    stream = b"OsO0sOsO[INFO] Open sO\nUsUOsOOpening\n0 found\nsO"
    for cuts in itertools.combinations(range(len(stream) + 1), 2):
        sieve = MarkFilter()
        pieces = [sieve.split(stream[a:b]) for a, b in itertools.pairwise([0, *cuts, None])]
        marks, text = map(b"".join, zip(*pieces, strict=True))
        assert (marks.count(b"sO"), marks.count(b"sU")) == (5, 1)
        assert text == b"[INFO] Open sO\nOpening\n0 found\n"


@pytest.mark.parametrize("driver", ["lime", "plutosdr"])
def test_a_radio_that_loses_samples_in_silence_is_noticed(attach, tmp_path, driver):
    pair = stand_in(attach, driver, tmp_path)
    faults = ",overflow_at=100000,overflow_len=500000"
    (tmp_path / "sent").write_bytes(bytes(50_000))
    pair.send(tmp_path / "sent")
    with pair.receive(tmp_path / "out", "--timeout", 3, faults=faults) as receiver:
        assert "samples behind the clock" in receiver.communicate(timeout=60)[1]


def test_an_underflow_that_the_driver_keeps_quiet_is_noticed(attach, make_file, tmp_path):
    target = f"soapy:{stand_in(attach, 'plutosdr', tmp_path).tx}"
    command = [COMMAND, "send", make_file(100_000), "--to", target, "--freq", FREQUENCY]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as sender:
        wait_until((tmp_path / "air").exists)
        sender.send_signal(signal.SIGSTOP)
        time.sleep(1)
        sender.send_signal(signal.SIGCONT)
        assert "underflows: " in sender.communicate(timeout=60)[1]


@pytest.mark.parametrize("capacity", [0.01, 0.3, 100])
@pytest.mark.parametrize("ppm", [-150, 150])
@pytest.mark.parametrize("pauses", [0, 3])
def test_air_time_never_ends_before_a_simulated_queue(rng, capacity, ppm, pauses):
    """An hour of a host that is faster than the radio, but for pauses that empty the queue."""
    rate, burst = 1e6, 200_000
    air, now, true_end = AirTime(rate), 0.0, 0.0
    for number in range(1, 18_000):
        now += rng.uniform(0, 0.005) + (capacity + 1) * (number % 5000 == 0 and pauses > 0)
        true_end = max(true_end, now) + burst / rate / (1 + ppm * 1e-6)
        now = max(now, true_end - capacity)
        air.observe(number * burst, now)
        assert true_end <= air.end < true_end + 2
    assert air.underflows == pauses


@pytest.mark.parametrize("lost", [0, 50_000])
def test_only_lost_samples_are_a_shortfall(rng, lost):
    """The radio's clock is 100 ppm slow, and reads come up to 0.3 s late."""
    watch, reported = Shortfall(1e6), []
    for step in range(60_000):
        given = step * 9999 - lost * (step > 30_000)
        late = 0.3 - step % 500 * 0.01 if step % 500 < 30 and step > 30 else 0
        reported.append(watch.observe(given, step * 0.01 + late + rng.uniform(0, 0.005)))
    assert sum(reported) == pytest.approx(lost, abs=2000)


@pytest.mark.parametrize("rate", [2.4e6, 20e6])
def test_a_b200_gives_the_rate_that_is_asked_for(make_file, tmp_path, rate):
    done = virtual_pair("uhd", tmp_path).send(
        make_file(10), "--rate", rate, "--json", faults=",like=b200"
    )
    assert json.loads(done.stdout)["rate"] == pytest.approx(rate, rel=1e-8)
    assert ("Warning" in done.stderr, f"{rate / 1e6:g} MS/s" in done.stderr) == (False, True)


def test_a_rate_beyond_a_b200_is_refused_with_its_limit(make_file, tmp_path):
    done = virtual_pair("uhd", tmp_path).send(make_file(10), "--rate", "70M", faults=",like=b200")
    assert (done.returncode, "61.44 MHz" in done.stderr) == (2, True)


def noise_and_gain(attach, driver, *options):
    attach(f"driver={driver}")
    done = noncoherent("monitor", "soapy:", "--freq", FREQUENCY, "--duration", 0.05, *options)
    said = done.stdout + done.stderr
    return [float(re.search(rf"{word} +(-?[\d.]+) dB", said)[1]) for word in ("noise", "gain")]


def test_a_bladerfs_filter_follows_the_rate(attach):
    assert noise_and_gain(attach, "bladerf")[0] == pytest.approx(-50, abs=1)


def test_more_gain_on_an_sdrplay_is_more(attach):
    assert noise_and_gain(attach, "sdrplay", "--gain", 40) == pytest.approx([-40, 40], abs=1)


def test_a_hackrf_logs_the_gain_that_it_has(attach):
    assert noise_and_gain(attach, "hackrf")[1] == 52


def test_a_frequency_that_an_airspy_only_echoes_is_refused(attach):
    attach("driver=airspy")
    done = noncoherent("monitor", "soapy:", "--freq", "2.4G", "--duration", 0.05)
    assert (done.returncode, "1.8 GHz" in done.stderr) == (2, True)


@pytest.mark.parametrize("driver", VIRTUAL)
def test_a_receiver_that_stalls_overflows(tmp_path, driver):
    pair = virtual_pair(driver, tmp_path)
    with pair.receive(tmp_path / "out", "--timeout", 1, faults=",slack=0,rx_buffer=33000") as rx:
        time.sleep(0.3)
        rx.send_signal(signal.SIGSTOP)
        time.sleep(0.3)
        rx.send_signal(signal.SIGCONT)
        assert "overflow" in rx.communicate(timeout=60)[1]


@pytest.mark.parametrize("rate", [1e6, 4e6])
@pytest.mark.parametrize("mode", ["robust", "fastest"])
def test_bursts_follow_each_other_on_a_usrp_and_few_wait_with_their_times(monkeypatch, mode, rate):
    """On a clock of the test's own, with a host that is 3 ms late at every wake."""
    from gnuradio.noncoherent._io.radios import usrp

    clock, starts = SimpleNamespace(now=0.0), []
    clock.monotonic = clock.get_real_secs = lambda: clock.now
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds + 0.003)
    monkeypatch.setattr(usrp, "time", clock)
    feed = SimpleNamespace(put=lambda *_, tx_time, **__: starts.append(sum(to_python(tx_time))))
    radio = usrp._Transmitter(SimpleNamespace(get_time_now=lambda: clock), feed, rate, 0.02)
    burst = nc.Link(mode=mode).transmit(bytes(1045))[None]
    for _ in range(200):
        radio.write(burst)
        assert starts[-1] - clock.now < 0.031
    assert burst.size / rate / np.diff(starts).mean() > 0.95


def test_a_last_put_that_races_the_close_is_not_dropped():
    feed, output = Feed(1), np.zeros(8, np.complex64)

    class ClosedAsTheWaitEnds(queue.Queue):
        def get(self, timeout):
            del ClosedAsTheWaitEnds.get
            feed.put(np.ones((1, 5), np.complex64), 1e6)
            feed.close()
            raise queue.Empty

    feed._waiting = ClosedAsTheWaitEnds()
    assert [feed.work([], [output]) for _ in range(2)] == [5, -1]
