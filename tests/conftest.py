import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio.noncoherent import _native
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support", "companion")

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
def recordings():
    folder = os.environ.get("NONCOHERENT_RECORDINGS")
    if not folder:
        pytest.skip("NONCOHERENT_RECORDINGS does not name the folder of public recordings")
    return Path(folder)


def pytest_report_header():
    return f"vector targets: {', '.join(_native.vector_targets())}"
