"""The wheel's requirements, which hold pip to the NumPy that is already beside GNU Radio.

GNU Radio's bindings work only with the major version of NumPy that they were built with. Any looser
requirement lets pip replace NumPy when some other package asks for a newer one.
"""

import subprocess
import sys
from collections.abc import Mapping
from typing import Any


def dynamic_metadata(settings: Mapping[str, Any], _project: Any) -> dict[str, list[str]]:
    return {"dependencies": [_numpy_requirement(), *settings["others"]]}


def dynamic_wheel(_settings: Mapping[str, Any]) -> dict[str, bool]:
    """They depend on the machine that builds, so a source archive must not fix them."""
    return {"dependencies": True}


def _numpy_requirement() -> str:
    # -I and the base interpreter see past the virtual environment and pip's build isolation.
    system_python = getattr(sys, "_base_executable", sys.executable)
    asked = subprocess.run(
        [system_python, "-I", "-c", "import numpy; print(numpy.__version__)"],
        capture_output=True,
        text=True,
    )
    return f"numpy=={asked.stdout.strip()}" if asked.returncode == 0 else "numpy"
