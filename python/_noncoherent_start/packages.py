"""How to install what is missing, in the words of the system that this Python belongs to."""

import shutil
import sys
from pathlib import Path

# The package of each thing in Debian, and in conda-forge.
_PACKAGES = {
    "GNU Radio": ("gnuradio", "gnuradio-core"),
    "GNU Radio Companion": ("gnuradio", "gnuradio-grc"),
    "gr-uhd": ("gnuradio", "gnuradio-uhd"),
    "gr-soapy": ("gnuradio", "gnuradio-soapy"),
    "pyuhd": ("python3-uhd", "uhd"),
    "uhd_find_devices": ("uhd-host", "uhd"),
    "SoapySDRUtil": ("soapysdr-tools", "soapysdr"),
    "pybind11": ("pybind11-dev", "pybind11 pybind11-abi"),
    "nacl": ("python3-nacl", "pynacl"),
    "SoapySDR for Python": ("python3-soapysdr", "soapysdr"),
    "soundfile": ("python3-soundfile", "pysoundfile"),
    **{
        name: (f"python3-{name}", name)
        for name in ("numpy", "click", "rich", "scipy", "matplotlib")
    },
}


def is_conda() -> bool:
    return Path(sys.base_prefix, "conda-meta").is_dir()


def how_to_install(*things: str, again: bool = False) -> str:
    """A phrase that can follow "To cure it, "."""
    debian, conda = (
        " ".join(dict.fromkeys(names))
        for names in zip(*map(_PACKAGES.__getitem__, things), strict=True)
    )
    if is_conda():
        return f"run `conda install -c conda-forge {'--force-reinstall ' * again}{conda}`"
    if shutil.which("apt-get"):
        return f"run `apt-get install {'--reinstall ' * again}{debian}`"
    return f"install {' and '.join(things)}{' again' * again} with your system's package manager"
