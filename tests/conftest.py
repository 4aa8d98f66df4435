import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio.noncoherent import _native
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support", "companion", "radios")

_VIRTUAL = Path(__file__).parent.parent / "build" / "virtual_radio"
os.environ["UHD_MODULE_PATH"] = str(_VIRTUAL / "uhd")
os.environ["SOAPY_SDR_PLUGIN_PATH"] = str(_VIRTUAL / "soapy")

# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)  # likewise under nohup

settings.register_profile(
    "quick",
    max_examples=60,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(params=_native.vector_targets())
def target(request):
    """Runs the test on each vector target that this processor has."""
    _native.use_vector_target(request.param)
    yield request.param
    _native.use_vector_target(_native.vector_targets()[0])


@pytest.fixture
def make_file(tmp_path, rng):
    def make(size):
        path = tmp_path / f"[sent] {size}.bin"
        path.write_bytes(rng.bytes(size))
        return path

    return make


@pytest.fixture
def attach(monkeypatch, tmp_path):
    """Loads stand-ins in place of SoapySDR's drivers, so a search finds only what is attached."""
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(tmp_path / "nowhere"))
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(_VIRTUAL / "stand_ins"))
    return lambda *radios: monkeypatch.setenv("STAND_IN_RADIOS", ";".join(radios))


@pytest.fixture
def _namespaces():
    probe = ["unshare", "--net", *["--map-root-user"] * bool(os.geteuid()), "true"]
    if not os.access("/dev/net/tun", os.W_OK) or subprocess.call(probe, stderr=subprocess.DEVNULL):
        pytest.skip("this system allows no network namespace with a TUN device")


@pytest.fixture
def recordings():
    folder = os.environ.get("NONCOHERENT_RECORDINGS")
    if not folder:
        pytest.skip("NONCOHERENT_RECORDINGS does not name the folder of public recordings")
    return Path(folder)


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run the tests that are marked slow too")
    group = parser.getgroup(
        "radios", "real hardware, joined by a cable and at least 30 dB of attenuation"
    )
    for driver in ("uhd", "soapy"):
        for side, verb in (("tx", "sends"), ("rx", "receives")):
            group.addoption(f"--{driver}-{side}", metavar="ARGS", help=f"the radio that {verb}")
    group.addoption("--uhd-loop", metavar="ARGS", help="a USRP whose TX/RX is joined to its RX2")
    group.addoption("--radio-freq", metavar="HZ", help="a frequency that you may use")
    group.addoption("--radio-channels", type=int, default=1, help="channels that are joined")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--all"):
        slow = [item for item in items if item.get_closest_marker("slow")]
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
    # The longest test starts first, so that the others run beside it.
    items.sort(key=lambda item: "test_sanitizers" not in item.nodeid)


def pytest_report_header():
    return f"vector targets: {', '.join(_native.vector_targets())}"


def pytest_terminal_summary(terminalreporter, config):
    if not config.getoption("--all"):
        terminalreporter.write_line("Slow tests were left out; --all runs them too.")
