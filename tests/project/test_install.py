"""Each way of installing, used from elsewhere once the sources are gone; all inside tmp_path."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
from _noncoherent_start.packages import how_to_install, is_conda
from gnuradio import noncoherent as nc

from support import COMMAND, ROOT, noncoherent

pytestmark = pytest.mark.timeout(1200)

SYSTEM_PYTHON = Path(sys.base_prefix, "bin", "python3")
SOURCES = [
    "CMakeLists.txt",
    "pyproject.toml",
    "README.md",
    "LICENSE",
    "apps",
    "cmake",
    "docs",
    "examples",
    "grc",
    "include",
    "lib",
    "python",
    "tests",
]
PACKAGE = Path(nc.__file__).parent
NEXT_NUMPY = int(np.__version__.partition(".")[0]) + 1


class User:
    """Has a new home, a copy of the sources, and no variable that points to anything of ours."""

    def __init__(self, folder):
        self.home, self.sources, self.work = (folder / name for name in ("home", "src", "work"))
        for path in (self.home, self.sources, self.work):
            path.mkdir()
        for name in SOURCES:
            copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
            copy(ROOT / name, self.sources / name)
        ours = ("PYTHON", "GRC_", "LD_", "VIRTUAL_ENV", "XDG_")
        self.variables = {k: v for k, v in os.environ.items() if not k.startswith(ours)}
        self.variables |= {"TMPDIR": str(folder), "CMAKE_BUILD_PARALLEL_LEVEL": "2"}
        if shutil.which("ccache"):  # scripts/setup has compiled the same files
            cache = {"CCACHE_DIR": str(ROOT / "build" / "ccache"), "CCACHE_BASEDIR": str(folder)}
            self.variables |= {"CMAKE_CXX_COMPILER_LAUNCHER": "ccache", **cache}

    def run(self, *command, own_home=True):
        variables = self.variables | ({"HOME": str(self.home)} if own_home else {})
        done = subprocess.run(
            list(map(str, command)), cwd=self.work, env=variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    def pip(self, *arguments):
        environment = self.home / "venv"
        if not environment.exists():
            self.run(
                SYSTEM_PYTHON, "-m", "venv", "--system-site-packages", "--without-pip", environment
            )
        # pip's own settings stay those of the machine.
        self.run(environment / "bin" / "python", "-c", _PIP, *arguments, own_home=False)
        return environment

    def uses(self, prefix):
        shutil.rmtree(self.sources, ignore_errors=True)
        command = prefix / "bin" / "noncoherent"
        assert "hashes   match" in self.run(command, "loopback")
        findings = json.loads(self.run(command, "doctor", "--link-grc", "--json"))
        assert [finding for finding in findings if finding["cure"]] == []
        self.run(
            "grcc",
            "-o",
            self.work,
            prefix / "share/gnuradio/examples/noncoherent/headless_loopback.grc",
        )
        assert "PASS" in self.run(SYSTEM_PYTHON, "headless_loopback.py")


# Running the pip that is here spares each environment a copy of its own.
_PIP = f"""
import importlib.util, sys
path = {str(PACKAGE.parents[1] / "pip/__init__.py")!r}
spec = importlib.util.spec_from_file_location("pip", path)
sys.modules["pip"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["pip"])
from pip._internal.cli.main import main
sys.exit(main())
"""


@pytest.fixture
def user(tmp_path):
    return User(tmp_path)


@pytest.mark.slow
def test_pip_from_a_git_url_and_from_its_wheel(user):
    git = ["git", "-C", user.sources, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Sources"]):
        user.run(*git, *command)
    # `pip install URL` is these two steps.
    user.pip(
        "wheel",
        "--no-deps",
        "--config-settings",
        "build-dir=build/module",
        f"git+file://{user.sources}",
    )
    [wheel] = user.work.glob("*.whl")
    with zipfile.ZipFile(wheel) as packed:
        [record] = [name for name in packed.namelist() if name.endswith("METADATA")]
        assert f"Requires-Dist: numpy=={np.__version__}" in packed.read(record).decode()
    user.uses(user.pip("install", wheel))


@pytest.mark.slow
def test_cmake_and_its_packages(user):
    build, prefix = user.sources / "build" / "module", user.home / ".local"
    # With pip's generator and compiler, what scripts/setup compiled need not be compiled again.
    as_pip = ["-G", "Ninja", f"-DCMAKE_CXX_COMPILER={sysconfig.get_config_var('CXX').split()[0]}"]
    user.run("cmake", "-S", user.sources, "-B", build, f"-DCMAKE_INSTALL_PREFIX={prefix}", *as_pip)
    user.run("cmake", "--build", build)
    assert "100% tests passed" in user.run("ctest", "--test-dir", build)
    user.run("cmake", "--install", build)
    shutil.copytree(user.sources / "examples" / "cxx", user.work / "cxx")
    shutil.copy(build / "install_manifest.txt", user.work)

    user.run("cmake", build, "-DCMAKE_INSTALL_PREFIX=/usr")
    user.run("cpack", "--config", build / "CPackConfig.cmake")
    user.uses(prefix)
    user.run("cmake", "-S", "cxx", "-B", "cxx/build", f"-DCMAKE_PREFIX_PATH={prefix}")
    user.run("cmake", "--build", "cxx/build")
    assert user.run("cxx/build/hello") == "hello\n"
    user.run("cmake", "-DMANIFEST=install_manifest.txt", "-P", ROOT / "cmake" / "Uninstall.cmake")
    assert [
        path
        for path in prefix.rglob("*")
        if "noncoherent" in str(path.relative_to(prefix))
        and not path.is_dir()
        and not path.is_relative_to(prefix / "state")  # where doctor has put GRC's copies
    ] == []

    [package] = user.work.glob("gr-noncoherent_*.deb")
    assert "libgnuradio-runtime" in user.run("dpkg-deb", "--field", package, "Depends")
    user.run("dpkg-deb", "--extract", package, root := user.work / "root")
    [module] = root.rglob("gnuradio/noncoherent/_native.*.so")
    searched = user.run(SYSTEM_PYTHON, "-c", "import site; print(*site.getsitepackages())").split()
    assert f"/{module.parents[2].relative_to(root)}" in searched
    assert (root / "usr/share/gnuradio/grc/blocks/noncoherent_link.block.yml").exists()
    user.uses(root / "usr")


def broken(tmp_path, *arguments, interpreter=(sys.executable,), spoil=None):
    """Runs Python on a copy of the installed module."""
    for name in ("gnuradio/noncoherent", "_noncoherent_start"):
        shutil.copytree(PACKAGE.parents[1] / name, tmp_path / name, dirs_exist_ok=True)
    if spoil:
        spoil(tmp_path)
    variables = {**os.environ, "PYTHONPATH": str(tmp_path), "HOME": str(tmp_path)}
    return subprocess.run(
        [*interpreter, *arguments], env=variables, capture_output=True, text=True, timeout=200
    )


def other_pybind11(folder):
    [extension] = folder.glob("gnuradio/noncoherent/_native.*so")
    extension.write_bytes(re.sub(rb"_internals_v\d", b"_internals_v0", extension.read_bytes()))


def later_numpy(folder):
    (folder / "numpy.py").write_text(f"__version__ = '{NEXT_NUMPY}.1.0'")


def other_python(folder):
    record = folder / "_noncoherent_start" / "build.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"python": "3.9"}))
    [extension] = folder.glob("gnuradio/noncoherent/_native.*so")
    extension.rename(extension.with_name("_native.cpython-39-x86_64-linux-gnu.so"))


def by_system(usual, in_conda):
    return in_conda if is_conda() else usual


@pytest.mark.parametrize(
    ("fault", "subject", "cure"),
    [
        (
            {"interpreter": (sys.executable, "-S")},
            "interpreter",
            by_system("--system-site-packages", "activate the conda environment"),
        ),
        (
            {"spoil": other_python},
            "interpreter",
            by_system("the Python that GNU Radio was built for", "activate the conda environment"),
        ),
        (
            {"spoil": other_pybind11},
            "pybind11",
            by_system("pip uninstall pybind11", "conda install -c conda-forge pybind11"),
        ),
        ({"spoil": later_numpy}, "NumPy", f"numpy<{NEXT_NUMPY}"),
    ],
)
def test_each_fault_is_named_with_its_cure(tmp_path, fault, subject, cure):
    imported = broken(tmp_path / "a", "-c", "from gnuradio import noncoherent", **fault)
    assert imported.stderr.splitlines()[-1].startswith(
        f"ImportError: gr-noncoherent cannot start ({subject}"
    )
    doctor = broken(tmp_path / "b", COMMAND, "doctor", **fault)
    command = broken(tmp_path / "c", COMMAND, "loopback", **fault)
    assert (doctor.returncode, command.returncode) == (1, 2)
    assert doctor.stdout.splitlines()[-2].split()[:2] == ["FAIL", subject]
    assert all(cure in text for text in (imported.stderr, doctor.stdout, command.stderr))
    assert "Traceback" not in doctor.stderr + command.stderr


@pytest.mark.slow
def test_the_doctor_sees_missing_and_stale_blocks(tmp_path):
    def companion(*options):
        done = noncoherent("doctor", "--json", *options, env={**os.environ, "HOME": str(tmp_path)})
        assert done.returncode == 0
        return next(finding for finding in json.loads(done.stdout) if finding["subject"] == "GRC")

    assert "--link-grc" in companion()["cure"]
    assert companion("--link-grc")["cure"] == ""
    [copied] = tmp_path.rglob("noncoherent_link.block.yml")
    copied.write_text("id: old")
    assert "another release" in companion()["found"]


def test_pip_is_held_to_the_numpy_beside_gnu_radio():
    assert not Path(np.__file__).is_relative_to(sys.prefix)
    assert f"numpy=={np.__version__}" in metadata.requires("gr-noncoherent")


OLDEST = dict(
    re.findall(r"set\(OLDEST_(\S+) (.*)\)", (ROOT / "cmake/OldestVersions.cmake").read_text())
)


def test_the_oldest_versions_are_those_of_the_manual():
    table = re.findall(r"`(\S+)` \| ([\d.]+) \|", (ROOT / "docs/install.md").read_text())
    assert dict(table) == OLDEST
    assert f'requires-python = ">={OLDEST["python3"]}"' in (ROOT / "pyproject.toml").read_text()


def test_cmake_refuses_an_old_gnu_radio(tmp_path):
    (tmp_path / "GnuradioConfig.cmake").write_text("set(Gnuradio_VERSION 3.8.2)")
    command = ["cmake", "-S", ROOT, "-B", tmp_path / "build", f"-DGnuradio_DIR={tmp_path}"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "needs gnuradio 3.10 or later, not 3.8.2" in " ".join(done.stderr.split())


def test_setup_refuses_an_old_system_before_it_installs(tmp_path):
    for name in ("scripts", "cmake"):
        shutil.copytree(ROOT / name, tmp_path / name)
    mocks = {
        "dpkg-query": "true",
        "apt-cache": "echo '  Candidate: 3.8.2.0-14'",
        "apt-get": f'echo "$1" >>{tmp_path}/asked',
        "sudo": '[ "$1" = -v ] || "$@"',
    }
    for name, line in mocks.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{line}\n")
        (tmp_path / name).chmod(0o755)
    variables = {**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}", "CONDA_PREFIX": ""}
    done = subprocess.run(tmp_path / "scripts/setup", env=variables, capture_output=True, text=True)
    assert (done.returncode, (tmp_path / "asked").read_text()) == (2, "update\n")
    assert "needs gnuradio 3.10 or later, and this system has 3.8.2.0-14" in done.stderr


@pytest.mark.parametrize("file", ["scripts/setup", "docs/install.md", "cmake/Packaging.cmake"])
@pytest.mark.parametrize("package", ["uhd-host", "soapysdr-tools"])
def test_each_way_of_installing_brings_the_tools_that_messages_name(file, package):
    assert package in (ROOT / file).read_text()


@pytest.mark.parametrize(
    ("folder", "program", "cure"),
    [
        ("conda-meta", "apt-get", "conda install -c conda-forge pysoundfile scipy"),
        ("lib", "apt-get", "apt-get install python3-soundfile python3-scipy"),
        ("lib", "dnf", "soundfile and scipy with your system's package manager"),
    ],
)
def test_a_cure_fits_the_system(monkeypatch, tmp_path, folder, program, cure):
    (tmp_path / folder).mkdir()
    (tmp_path / program).touch(0o755)
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cure in how_to_install("soundfile", "scipy")


def test_the_conda_recipe_has_our_version():
    assert f'version: "{nc.__version__}"' in (ROOT / "recipe/recipe.yaml").read_text()
