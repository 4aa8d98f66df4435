"""``noncoherent doctor``."""

import argparse
import dataclasses
import json
import platform
import shutil
import sys
from collections.abc import Iterator
from importlib.util import find_spec

from .checks import BEFORE_IMPORT, Finding, probe
from .companion import check_companion, link_companion
from .packages import how_to_install

_LIBRARIES = ("click", "rich", "scipy", "matplotlib", "soundfile", "nacl")
_LOOPBACK = """
from gnuradio import noncoherent as nc
link = nc.Link()
heard = nc.FrontEnd(sps=2, cfo=0.05, dc=10, noise_var=0.1)(link.transmit(b"doctor"))
assert [packet.payload for packet in link.receive(heard)] == [b"doctor"], "the packet was lost"
print(nc._native.vector_targets()[0])
"""
# Importing a driver looks for no device.
_DRIVERS = [
    (
        "gr-uhd",
        "from gnuradio import uhd; print(uhd.get_version_string())",
        "send and receive on USRPs",
    ),
    ("pyuhd", "import uhd; print('present')", "measure on one USRP"),
    ("gr-soapy", "from gnuradio import soapy; print('present')", "other radios"),
]
# What the messages about radios tell the user to run.
_RADIO_TOOLS = ("uhd_find_devices", "SoapySDRUtil")


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "noncoherent doctor",
        description="Check the installation, and give the cure for each fault. "
        "The exit status is 1 if the module cannot work. No radio is looked for.",
    )
    parser.add_argument(
        "--link-grc",
        action="store_true",
        help="make GNU Radio Companion find the blocks, for this user",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    options = parser.parse_args(arguments)
    findings = []
    try:
        for finding in _examine(options.link_grc):
            findings.append(finding)
            if not options.json:
                verdict = "ok" if not finding.cure else "FAIL" if finding.vital else "note"
                print(f"{verdict:<5} {finding.subject:<14} {finding.found}", flush=True)
                if finding.cure:
                    print(f"{'':<20} cure: {finding.cure}")
    except OSError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 1
    if options.json:
        print(json.dumps([dataclasses.asdict(finding) for finding in findings]))
    return int(any(finding.cure and finding.vital for finding in findings))


def _examine(link: bool) -> Iterator[Finding]:
    for check in BEFORE_IMPORT:
        yield (finding := check())
        if finding.cure:
            return
    works, answer = probe(_LOOPBACK)
    if not works:
        yield Finding("module", answer, "build and install it again")
        return
    yield Finding("module", "a packet crosses the simulated link")
    yield _vector_target(answer)

    missing = [name for name in _LIBRARIES if find_spec(name) is None]
    if missing:
        cure = how_to_install(*missing)
        yield Finding("libraries", f"the command lacks {', '.join(missing)}", cure)
    else:
        yield Finding("libraries", ", ".join(_LIBRARIES))
    if link:
        link_companion()
    yield check_companion()
    for name, code, purpose in _DRIVERS:
        works, answer = probe(code)
        yield Finding(
            name, answer, "" if works else f"for {purpose}, {how_to_install(name)}", vital=False
        )
    yield _radio_tools()


def _radio_tools() -> Finding:
    missing = [tool for tool in _RADIO_TOOLS if shutil.which(tool) is None]
    if not missing:
        return Finding("radio tools", ", ".join(_RADIO_TOOLS))
    cure = f"to find radios, {how_to_install(*missing)}"
    return Finding("radio tools", f"no {' or '.join(missing)}", cure, vital=False)


def _vector_target(target: str) -> Finding:
    if target in ("SCALAR", "EMU128"):
        cure = (
            "expect a tenth of the speed or less; in a virtual machine, pass the host's "
            "processor through"
        )
        return Finding(
            "vector target", f"none on this {platform.machine()} processor", cure, vital=False
        )
    return Finding("vector target", "AVX-512" if target.startswith("AVX3") else target)
