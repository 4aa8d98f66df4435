"""The NEON kernels against the plain ones, both cross-compiled and run under qemu-user."""

import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from support import ROOT

COMPILER = "aarch64-linux-gnu-g++"
KERNELS = [path for path in (ROOT / "lib/kernels").glob("*.cc") if path.name != "targets.cc"]
# As in lib/CMakeLists.txt.
FLAGS = [
    "-std=c++17",
    "-O3",
    "-fno-math-errno",
    "-fcx-fortran-rules",
    "-DTOOLCHAIN_MISS_SYS_AUXV_H",
]
INCLUDES = [f"-I{ROOT / 'lib'}", f"-I{ROOT / 'include'}"]
# Against the largest result of a line. NEON's rough reciprocal root has 8 bits.
TOLERANCE, ROUGH = 1e-4, {"to_unit_phasors": 5e-3}


def transcript(folder, target):
    """The target's name, and each line's kernels and results."""
    cache = ["ccache"] if shutil.which("ccache") else []
    objects = []
    for source in [*KERNELS, ROOT / "tests/native/kernels/transcript.cc"]:
        objects.append(folder / f"{source.stem}.{target}.o")
        options = [*FLAGS, *INCLUDES, f"-DHWY_COMPILE_ONLY_{target}", "-c", "-o", objects[-1]]
        subprocess.run([*cache, COMPILER, *options, source], check=True)
    subprocess.run([COMPILER, "-static", *objects, "-o", folder / target], check=True)
    name, *lines = subprocess.check_output(
        ["qemu-aarch64", folder / target], text=True
    ).splitlines()
    return name, [(words[0], np.array(words[1:], float)) for words in map(str.split, lines)]


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.skipif(not shutil.which(COMPILER), reason=f"{COMPILER} is not installed")
def test_every_neon_kernel_agrees_with_its_plain_version(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        (name, neon), (plain_name, plain) = pool.map(
            transcript, [tmp_path] * 2, ["STATIC", "SCALAR"]
        )
    assert (name.upper().startswith("NEON"), plain_name.upper()) == (True, "SCALAR")

    sources = "".join(path.read_text() for path in KERNELS)
    exported = set(re.findall(r"HWY_EXPORT\((\w+)\)", sources))
    assert {kernel for kernels, _ in neon for kernel in kernels.split(",")} == exported

    def agree(kernel, ours, theirs):
        is_whole = np.array_equal(theirs, np.round(theirs))
        tolerance = 0 if is_whole else ROUGH.get(kernel, TOLERANCE) * abs(theirs).max()
        return np.all(abs(ours - theirs) <= tolerance)

    pairs = zip(neon, plain, strict=True)
    assert [k for (k, ours), (_, theirs) in pairs if not agree(k, ours, theirs)] == []
