"""Compiles and runs flowgraphs as GNU Radio Companion would."""

import atexit
import functools
import os
import shutil
import subprocess
import sys
import tempfile

from support import ROOT

APPS = ROOT / "apps"

# GNU Radio logs to standard output, also in the middle of a line of the script's.
_OWN_OUTPUT = "import os, sys; sys.stdout = open(os.dup(1), 'w'); os.dup2(2, 1)\n"


@functools.cache
def _shared_cache():
    """Without one, GRC takes seconds to read the definitions of its blocks."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    return folder


def environment(home):
    # A home of its own keeps the user's blocks and GRC's cache out of the test.
    if not (cache := home / ".cache").exists():
        cache.symlink_to(_shared_cache())
    return {
        **os.environ,
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
        "HOME": str(home),
        "QT_QPA_PLATFORM": "offscreen",
        "XDG_RUNTIME_DIR": str(home),
    }


def grcc(flowgraph, folder):
    command = [sys.executable, shutil.which("grcc"), "-o", folder, flowgraph]
    return subprocess.run(
        command, env=environment(folder), capture_output=True, text=True, timeout=120
    )


def run_compiled(flowgraph, folder, script, blocks_output=False, **variables):
    """Compiles the flowgraph, and runs `script` where it can import it.

    Returns what the script prints, or else what the blocks do.
    """
    compiled = grcc(flowgraph, folder)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    done = subprocess.run(
        [sys.executable, "-c", _OWN_OUTPUT + script],
        cwd=folder,
        env={**environment(folder), **variables},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stderr if blocks_output else done.stdout


def start(name, folder, *arguments):
    assert grcc(APPS / f"{name}.grc", folder).returncode == 0
    command = [sys.executable, folder / f"{name}.py", *arguments]
    return subprocess.Popen(
        command,
        env=environment(folder),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
