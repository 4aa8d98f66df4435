"""The lead-in, for an amplifier or a switch that is late."""

from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io import pdus

from radios import read_air, virtual_pair
from support import gaussian, noncoherent, places, running, wait_until
from traffic import LINK

LATE_SAMPLES = 100


def through_late_amplifier(samples, rng):
    """It comes on 100 samples after any silence of 20."""
    is_keyed = np.convolve(abs(samples) > 0, np.ones(20))[: len(samples)] > 0
    is_on = np.convolve(is_keyed, np.ones(LATE_SAMPLES))[: len(samples)] > LATE_SAMPLES - 0.5
    return (samples * is_on + gaussian(rng, len(samples), 1e-3)).astype(np.complex64)


def bursts_of(block, count):
    sink, graph = blocks.vector_sink_c(), gr.top_block()
    graph.connect(block, sink)
    for n in range(count):
        pdus.post(block, bytes([n]) * 50)
    with running(graph):
        wait_until(lambda: block.sent() == count)
        pdus.post(block, b"after a pause")
        wait_until(lambda: block.sent() == count + 1)
        wait_until(lambda: len(sink.data()) == block.nitems_written(0))
    return np.array(sink.data(), np.complex64), sink.tags()


@pytest.mark.parametrize("mode", ["robust", "standard", "fastest", None])
def test_a_lead_in_saves_the_bursts(rng, mode):
    link = nc.Link(mode=mode)

    def heard(lead_in):
        bursts = [np.r_[np.zeros(600), link._lead_in(lead_in), link.transmit(b"x")]] * 10
        receiver = nc.Receiver(nc.Link())
        receiver.push(through_late_amplifier(np.concatenate([*bursts, np.zeros(600)]), rng))
        receiver.flush()
        return receiver.counters().packets, receiver.counters().bursts

    assert heard(LATE_SAMPLES) == heard(20_000) == (10, 10)
    assert mode == "robust" or heard(0)[0] < 10


@pytest.mark.parametrize(("length_tag", "lead_ins"), [("", 2), ("length", 4)])
def test_the_block_leads_in_after_each_pause(length_tag, lead_ins):
    samples, tags = bursts_of(nc.packet_tx(LINK, length_tag, 0.5, lead_in=300), 3)
    plain, _ = bursts_of(nc.packet_tx(LINK, length_tag, 0.5), 3)
    assert (len(samples) - len(plain), len(LINK.receive(samples))) == (300 * lead_ins, 4)
    assert (places(tags)[0][0], abs(samples.view("f4")).max()) == (0, pytest.approx(0.5))


@pytest.mark.parametrize(("driver", "lead_ins"), [("uhd", 3), ("soapy", 1)])
def test_a_usrp_pauses_after_each_burst_and_other_radios_do_not(
    make_file, tmp_path, driver, lead_ins
):
    pair = virtual_pair(driver, tmp_path)
    assert pair.send(make_file(3000), "--tx-delay", "2ms").returncode == 0
    starts = [packet.start for packet in nc.Link().receive(read_air(tmp_path / "air")[0])]
    spacing = nc.Link().transmit(bytes(21 + 1024)).size + 2000 * (lead_ins > 1)
    assert starts == pytest.approx([2000, 2000 + spacing, 2000 + 2 * spacing], abs=50)


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "delay"), [("1M", "100us"), ("1.3M", "100 \N{MICRO SIGN}s")])
def test_a_recording_starts_with_the_lead_in(rng, make_file, tmp_path, rate, delay):
    path = tmp_path / "a.cf32"
    noncoherent("send", make_file(3000), "--to", path, "--rate", rate, "--tx-delay", delay)
    through_late_amplifier(np.fromfile(path, np.complex64), rng).tofile(path)
    done = noncoherent("receive", "--from", path, "--rate", rate, "-o", tmp_path / "out")
    assert done.returncode == 0


def test_the_diagnosis_names_the_cure(rng, tmp_path):
    bursts = [np.pad(nc.Link(mode="standard").transmit(rng.bytes(100)), 600) for _ in range(20)]
    through_late_amplifier(np.concatenate(bursts), rng).tofile(tmp_path / "a.cf32")
    said = noncoherent("monitor", tmp_path / "a.cf32", "--rate", "1M").stdout
    assert ("--tx-delay" in said, "echoes" in said) == (True, False)


def timed(count, **settings):
    now = SimpleNamespace(get_real_secs=lambda: 5.0)
    usrp = SimpleNamespace(get_time_now=lambda: now, get_samp_rate=lambda: 1e6)
    timer, store = nc.burst_timer(LINK, lambda: usrp, **settings), blocks.message_debug()
    graph = gr.top_block()
    graph.msg_connect(timer, "pdus", store, "store")
    with running(graph):
        for _ in range(count):
            pdus.post(timer, b"data")
        wait_until(lambda: store.num_messages() + timer.refused() == count)
    stamped = [store.get_message(n) for n in range(store.num_messages())]
    return [sum(pmt.to_python(pmt.car(message))["tx_time"]) - 5 for message in stamped]


@pytest.mark.parametrize("settings", [{}, {"lead": 0.1, "lead_in": 500}])
def test_an_idle_usrp_sends_after_the_lead_and_a_busy_one_after_its_last_burst(settings):
    first, second = timed(2, **settings)
    assert first == pytest.approx(settings.get("lead", 0.02))
    gap = (second - first) * 1e6 - LINK.transmit(b"data").size - settings.get("lead_in", 0)
    assert gap == pytest.approx(1000)


def test_the_timer_books_no_more_than_its_limit(caplog):
    assert max(timed(500, most_booked=0.1)) == pytest.approx(0.12, abs=0.002)
    assert 0 < caplog.text.count("burst_timer has dropped") < 10


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nc.packet_tx(LINK, lead_in=-1), "lead_in must be from 0"),
        (lambda: nc.burst_timer(LINK, None, most_booked=-1), "most_booked must be"),
        (lambda: nc.send_file(__file__, "a.cf32", tx_delay=99), "tx_delay must be"),
    ],
)
def test_bad_settings(call, message):
    with pytest.raises(ValueError, match=message):
        call()
