import subprocess

import pytest

from support import ROOT


@pytest.mark.slow
@pytest.mark.timeout(1500)
def test_fuzzing_under_asan_and_ubsan():
    build = ROOT / "build" / "sanitized"
    flags = "-Og -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
    # Checks that are written inline run faster, but take minutes to compile in unrolled kernels.
    flags += " --param=asan-instrumentation-with-call-threshold=300"
    flags += " -fno-sanitize-address-use-after-scope"
    options = ["-DNONCOHERENT_PYTHON=OFF", "-DNONCOHERENT_FUZZ=ON", "-DCMAKE_BUILD_TYPE=None"]
    for command in (
        ["cmake", "-S", ROOT, "-B", build, "-G", "Ninja", f"-DCMAKE_CXX_FLAGS={flags}", *options],
        ["cmake", "--build", build, "--target", "fuzz", "stages", "--parallel", "2"],
        [build / "tests/native/fuzz"],
        [build / "tests/native/stages/stages"],
    ):
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
