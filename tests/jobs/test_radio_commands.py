"""send and receive through the real gr-uhd and gr-soapy."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from radios import FREQUENCY, VIRTUAL, any_pair, read_air, replay, transfer, virtual_pair
from support import COMMAND, noncoherent, wait_until

pytestmark = pytest.mark.slow

SIZE = 10 * 1024
DRIVERS = pytest.mark.parametrize("driver", VIRTUAL)


@DRIVERS
@pytest.mark.parametrize("kind", ["virtual", "real"])
@pytest.mark.parametrize(
    ("size", "options"),
    [
        pytest.param(SIZE, [], id="one channel"),
        pytest.param(SIZE, ["--modem", "mdustm"], id="two channels"),
        pytest.param(1, [], id="a lone short burst"),
        pytest.param(
            SIZE,
            ["--rate", "2 MS/s", "--symbol-rate", "300k", "--lo-offset", "400k"],
            id="resampled",
        ),
    ],
)
def test_a_file_passes(request, make_file, tmp_path, driver, kind, size, options):
    pair, sent = any_pair(request, driver, kind, tmp_path), make_file(size)
    if "mdustm" in options and pair.channels < 2:
        pytest.skip("needs --radio-channels 2")
    _, sender, receiver = transfer(pair, sent, tmp_path / "out", options)
    assert (tmp_path / "out").read_bytes() == sent.read_bytes()
    assert kind == "real" or "Warning" not in sender + receiver


@DRIVERS
def test_a_mode_is_sent_from_two_channels(make_file, tmp_path, driver):
    virtual_pair(driver, tmp_path).send(make_file(3000), "--tx-antennas", 2, "--repair", 0)
    air = read_air(tmp_path / "air")
    for heard in (air.sum(axis=0), *air):
        assert [packet.mode for packet in nc.Link().receive(heard)] == ["4psk-1/2"] * 3


@DRIVERS
def test_bursts_are_aligned_and_never_clip(make_file, tmp_path, driver):
    virtual_pair(driver, tmp_path).send(
        make_file(3000), "--modem", "mdustm", "--peak", 0.95, "--rate", "4M"
    )
    air = read_air(tmp_path / "air")
    assert abs(np.ascontiguousarray(air).view(np.float32)).max() == pytest.approx(0.95, abs=1e-3)
    packets = nc.Link("mdustm", sps=8).receive(air.sum(axis=0))
    assert [packet.snr_db > 35 for packet in packets] == [True] * 3


@pytest.mark.parametrize(
    ("driver", "asked", "given"),
    [("uhd", "1.3M", "1.33333333 MS/s"), ("soapy", "1234567", "1.235 MS/s")],
)
def test_a_coerced_rate_is_reported_and_followed(make_file, tmp_path, driver, asked, given):
    result, sender, _ = transfer(
        virtual_pair(driver, tmp_path), make_file(SIZE), tmp_path / "out", ["--rate", asked]
    )
    assert f"runs at {given}" in sender
    assert result["hashes_match"]
    assert result["symbol_rate"] == 500e3


def test_a_rate_is_rounded_up_so_that_the_signal_fits(make_file, tmp_path):
    done = virtual_pair("uhd", tmp_path).send(make_file(10), "--rate", "750k", "--json")
    assert json.loads(done.stdout)["rate"] == pytest.approx(32e6 / 42)


def test_a_soapy_lo_offset_must_leave_the_signal_in_the_band(make_file, tmp_path):
    done = virtual_pair("soapy", tmp_path).send(make_file(10), "--lo-offset", "250k")
    assert done.returncode == 2
    assert "needs a --rate of at least 1.46875e+06" in done.stderr


def test_a_block_that_will_not_start_is_reported():
    script = """
import numpy, sys
from gnuradio import gr
from gnuradio.noncoherent._io import bridge
class Refusing(gr.sync_block):
    def start(self):
        raise RuntimeError("no stream")
bridge.STALL_SECONDS, tap = 0.5, bridge.Tap(1)
radio = Refusing("radio", None, [numpy.complex64])
try:
    with bridge.running(bridge.connected(radio, tap, 1), tap):
        pass
except ConnectionError as error:
    sys.exit(str(error))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=30
    )
    assert (done.returncode, "did not start streaming" in done.stderr) == (1, True)


@DRIVERS
def test_an_overflow_costs_only_the_burst_that_it_hit(make_file, tmp_path, driver):
    """A burst takes 18276 samples."""
    faults = ",overflow_at=60000,overflow_len=5000"
    result, _, warnings = replay(
        virtual_pair(driver, tmp_path), make_file(SIZE), tmp_path / "out", rx_faults=faults
    )
    assert result["lost"] == [[3, 3]]
    assert f"overflow 1: {'5000 ' if driver == 'uhd' else ''}samples were lost" in warnings
    assert result["output"].endswith("out.partial")


def test_a_repeat_fills_the_gap(make_file, tmp_path):
    sent, faults = make_file(SIZE), ",overflow_at=60000,overflow_len=30000"
    replay(
        virtual_pair("uhd", tmp_path),
        sent,
        tmp_path / "out",
        rx_faults=faults,
        sending=["--repeat", 2],
    )
    assert (tmp_path / "out").read_bytes() == sent.read_bytes()


@pytest.mark.parametrize(
    ("driver", "faults", "message", "lost"),
    [
        ("uhd", ",late_burst=2", "late reports: 1", [[2, 2]]),
        ("uhd", ",underflow_burst=4", "underflows: 1", [[4, 4]]),
        ("soapy", ",underflow=1", "underflows: 1", []),
    ],
)
def test_faults_of_the_transmitter_are_reported(make_file, tmp_path, driver, faults, message, lost):
    result, warnings, _ = replay(
        virtual_pair(driver, tmp_path), make_file(SIZE), tmp_path / "out", tx_faults=faults
    )
    assert message in warnings
    assert result["lost"] == lost


@DRIVERS
def test_a_clipped_input_is_reported(make_file, tmp_path, driver):
    _, _, warnings = replay(
        virtual_pair(driver, tmp_path), make_file(100), tmp_path / "out", rx_faults=",loss=-10"
    )
    assert warnings.count("the input is clipped") == 1


@DRIVERS
@pytest.mark.parametrize(
    ("option", "dc_db"), [("--dc-correction", -30), ("--no-dc-correction", 10)]
)
def test_the_radios_own_dc_correction(make_file, tmp_path, driver, option, dc_db):
    result, _, _ = transfer(
        virtual_pair(driver, tmp_path), make_file(3000), tmp_path / "out", receiving=[option]
    )
    assert result["dc_db"] == pytest.approx(dc_db, abs=2)


@DRIVERS
def test_ctrl_c_stops_both_ends_and_keeps_what_arrived(make_file, tmp_path, driver):
    pair, sent, partial = (
        virtual_pair(driver, tmp_path),
        make_file(3_000_000),
        tmp_path / "out.partial",
    )
    command = [
        COMMAND,
        "send",
        sent,
        "--to",
        f"{driver}:{pair.tx}",
        "--freq",
        FREQUENCY,
        "--repeat",
    ]
    with (
        pair.receive(tmp_path / "out") as receiver,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as sender,
    ):
        wait_until(lambda: partial.exists() and partial.stat().st_size > 10_000)
        for process, word in ((receiver, "partial"), (sender, "sent")):
            process.send_signal(signal.SIGINT)
            output, warnings = process.communicate(timeout=60)
            assert (process.returncode, word in output, "Traceback" in warnings) == (1, True, False)
    assert partial.read_bytes()[:10_000] == sent.read_bytes()[:10_000]


@DRIVERS
def test_nothing_is_sent_without_a_frequency(make_file, tmp_path, driver):
    done = noncoherent(
        "send", make_file(1), "--to", f"{driver}:{virtual_pair(driver, tmp_path).tx}"
    )
    assert done.returncode == 2
    assert "needs --freq" in done.stderr
    assert not (tmp_path / "air").exists()


@DRIVERS
@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--freq", "915"], "cannot tune to 915 Hz"),
        (["--gain", 99], "from 0 to 60 dB, not 99"),
        (["--antenna", "J1"], "must be one of"),
        (["--modem", "mdustm:tx_antennas=3,order=8"], "channel"),
    ],
)
def test_settings_that_a_radio_cannot_meet(make_file, tmp_path, driver, options, message):
    done = virtual_pair(driver, tmp_path).send(make_file(1), *options)
    assert done.returncode == 2
    assert message in done.stderr
    assert not (tmp_path / "air").exists()


@pytest.mark.parametrize(
    ("source", "cure"),
    [
        ("uhd:type=virtual_usrp,serial=other", "uhd_find_devices"),
        ("soapy:driver=absent", "SoapySDRUtil --find"),
    ],
)
def test_a_missing_radio(tmp_path, source, cure):
    done = noncoherent("receive", "--from", source, "--freq", FREQUENCY, "-o", tmp_path / "out")
    assert done.returncode == 2
    assert "no radio answers" in done.stderr
    assert cure in done.stderr
    assert not list(tmp_path.iterdir())
