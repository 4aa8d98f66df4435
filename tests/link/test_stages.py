"""The tests of the receiver's stages are in C++, in native/stages. This runs each of them."""

import subprocess
from xml.etree import ElementTree

import pytest

from support import ROOT

STAGES = ROOT / "build/module/tests/native/stages/stages"


def run(*options):
    return subprocess.run([STAGES, *options], capture_output=True, text=True)


LISTING = ElementTree.fromstring(run("--list-test-cases", "--reporters=xml").stdout)
NAMES = [case.get("name") for case in LISTING.iter("TestCase")]


@pytest.mark.parametrize("name", NAMES)
def test_stage(name):
    done = run(f"--test-case={name.replace(',', '?')}")
    assert (done.returncode, " 1 passed" in done.stdout) == (0, True), done.stdout
