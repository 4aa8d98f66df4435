"""What must hold before the module can be imported, and the cure where it does not."""

import json
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .packages import how_to_install, is_conda

BUILD: dict[str, str] = json.loads(Path(__file__).with_name("build.json").read_text())
PACKAGE = Path(__file__).parent.parent / "gnuradio" / "noncoherent"

_PROBE_SECONDS = 60


@dataclass(frozen=True)
class Finding:
    """There is a `cure` if something is wrong. Without a `vital` thing nothing works."""

    subject: str
    found: str
    cure: str = ""
    vital: bool = True


def probe(code: str, interpreter: str | None = None) -> tuple[bool, str]:
    """Runs `code` in a process of its own. Returns whether it succeeded, and its last words.

    A broken extension may crash, and the radio drivers cannot share a process. It finds the
    modules that we find, unless an `interpreter` is named.
    """
    search = f"import sys; sys.path[:] = {sys.path!r}\n" if interpreter is None else ""
    try:
        done = subprocess.run(
            [interpreter or sys.executable, "-c", search + code],
            capture_output=True,
            text=True,
            errors="replace",
            stdin=subprocess.DEVNULL,
            cwd="/",
            timeout=_PROBE_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    return done.returncode == 0, lines[-1] if lines else f"exit status {done.returncode}"


def check_interpreter() -> Finding:
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    name = f"{sys.executable}, Python {version}"
    cure = (
        f"use the Python that GNU Radio was built for, {BUILD['interpreter']}. For pip, make its "
        f"environment with `{BUILD['interpreter']} -m venv --system-site-packages DIR`, and "
        "install there"
    )
    if Path(BUILD["interpreter"]).parent.with_name("conda-meta").is_dir():
        cure = f"activate the conda environment that holds {BUILD['interpreter']}"
    if version != BUILD["python"]:
        return Finding("interpreter", f"{name}; the module was built for {BUILD['python']}", cure)
    if _gnuradio_extension() is None:
        return Finding("interpreter", f"{name}, does not see GNU Radio", cure)
    return Finding("interpreter", name)


def check_numpy() -> Finding:
    present, version = probe("import numpy; print(numpy.__version__)")
    if not present:
        return Finding("NumPy", version, how_to_install("numpy", again=True))
    major, built_for = (text.partition(".")[0] for text in (version, BUILD["numpy"]))
    if built_for not in ("", major) and not probe("from gnuradio import gr")[0]:
        requirement = f"numpy<{int(built_for) + 1},>={built_for}"
        return Finding(
            "NumPy",
            f"{version}, but GNU Radio was built for NumPy {built_for}",
            "uninstall the NumPy that pip added, or "
            f'`{sys.executable} -m pip install "{requirement}"`',
        )
    return Finding("NumPy", version)


def check_pybind11() -> Finding:
    """Two extensions know each other's classes only if they name their shared state alike."""
    ours, theirs = (
        _internals_of(path)
        for path in (next(PACKAGE.glob("_native.*so"), None), _gnuradio_extension())
    )
    if ours and theirs and ours != theirs:
        # In conda's environments pip would remove the right one.
        removal = "" if is_conda() else "`pip uninstall pybind11`, "
        return Finding(
            "pybind11",
            f"the module has {BUILD['pybind11']} ({ours}), but GNU Radio has {theirs}",
            f"build again with GNU Radio's own pybind11 and compiler: {removal}"
            f"{how_to_install('pybind11')}, delete the build folder, and install the module again",
        )
    return Finding("pybind11", f"{BUILD['pybind11']}, matching GNU Radio's")


def check_gnuradio() -> Finding:
    works, version = probe("from gnuradio import gr; print(gr.version())")
    if not works:
        return Finding(
            "GNU Radio",
            version,
            how_to_install("GNU Radio", again=True),
        )
    # Its libraries take a new name with each third number.
    if re.findall(r"\d+", version)[:3] != re.findall(r"\d+", BUILD["gnuradio"])[:3]:
        found = f"{version}, but the module was built for {BUILD['gnuradio']}"
        return Finding("GNU Radio", found, "build and install the module again")
    return Finding("GNU Radio", version)


# Each takes those before it for granted.
BEFORE_IMPORT: list[Callable[[], Finding]] = [
    check_interpreter,
    check_numpy,
    check_gnuradio,
    check_pybind11,
]


def explain(error: Exception) -> str:
    """Why importing the module raised `error`, and what to do."""
    for check in BEFORE_IMPORT:
        if (finding := check()).cure:
            fault = f"{finding.subject}: {finding.found}"
            return f"gr-noncoherent cannot start ({fault}). To cure it, {finding.cure}."
    return f"gr-noncoherent cannot start ({error}). To cure it, build and install it again."


def _gnuradio_extension() -> Path | None:
    found = (path for entry in sys.path for path in Path(entry).glob("gnuradio/gr/gr_python*.so"))
    return next(found, None)


def _internals_of(extension: Path | None) -> str:
    found = extension and re.search(rb"__pybind11_internals_(v\w+?)__", extension.read_bytes())
    return found[1].decode() if found else ""
