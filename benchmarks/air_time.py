"""The share of the time that send keeps a virtual B200 on the air, which allows no lateness."""

import os
import re
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from gnuradio.noncoherent._text.links import SHORT_MODE_NAMES

from report import table

SYMBOL_RATES = (500e3, 2e6)
SECONDS = 3
# Its length, and then its frequency, its start and whether its burst goes on.
_PIECE = struct.Struct("<QddQ")
_FRAME_BYTES = 16


def share_on_air(air: Path, rate: float) -> float:
    starts, lengths = [], []
    with air.open("rb") as pieces:
        while header := pieces.read(_PIECE.size):
            length, _, start, _ = _PIECE.unpack(header)
            pieces.seek(length * _FRAME_BYTES, os.SEEK_CUR)
            starts.append(start)
            lengths.append(length / rate)
    return sum(lengths) / (starts[-1] + lengths[-1] - starts[0])


def measured(mode: str, symbol_rate: float) -> str:
    modules = Path(__file__).parent.parent / "build" / "virtual_radio" / "uhd"
    with tempfile.TemporaryDirectory() as folder:
        (data := Path(folder, "data")).write_bytes(os.urandom(100_000))
        radio = f"uhd:type=virtual_usrp,like=b200,slack=0,air={folder}/air"
        command = [
            str(Path(sys.executable).with_name("noncoherent")),
            "send",
            str(data),
            "--repeat",
        ]
        command += ["--mode", mode, "--to", radio, "--freq=915M", f"--symbol-rate={symbol_rate}"]
        said = subprocess.run(
            ["timeout", str(SECONDS + 1), *command],
            capture_output=True,
            text=True,
            env={**os.environ, "UHD_MODULE_PATH": str(modules)},
        ).stderr
        faults = sum(map(int, re.findall(r"(?:late reports|underflows): (\d+)", said)))
        return f"{share_on_air(Path(folder, 'air'), 2 * symbol_rate):.1%}, {faults} late"


if __name__ == "__main__":
    table(
        "Time on the air",
        ["mode", *(f"{rate / 1e3:g} kBd" for rate in SYMBOL_RATES)],
        ([mode, *(measured(mode, rate) for rate in SYMBOL_RATES)] for mode in SHORT_MODE_NAMES),
    )
