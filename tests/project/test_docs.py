import itertools
import re
import shlex
from decimal import Decimal

import pytest
from gnuradio import noncoherent as nc

from support import ROOT, noncoherent

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
SESSIONS = [
    pytest.param(session, page, id=page.name)
    for page in PAGES
    for session in re.findall(r"```console\n(.*?)```", page.read_text(), re.DOTALL)
]
# A block of text straight after an example is what it prints.
EXAMPLES = [
    pytest.param(code, shown, page, id=page.name)
    for page in PAGES
    for code, shown in re.findall(
        r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", page.read_text(), re.DOTALL
    )
]
NUMBER = re.compile(r"(?<![\w.])[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?!\w)")


def assert_shows(shown, printed):
    """Line for line, where ... stands for any lines. Processors may differ in a last decimal."""
    remaining, may_skip = iter(printed.splitlines()), False
    for line in shown.splitlines():
        if line.strip() != "...":
            candidates = remaining if may_skip else itertools.islice(remaining, 1)
            assert any(is_alike(line, other) for other in candidates), f"{line!r} in\n{printed}"
        may_skip = line.strip() == "..."


def is_alike(shown, printed):
    if NUMBER.sub("0", shown).split() != NUMBER.sub("0", printed).split():
        return False
    pairs = zip(*(map(Decimal, NUMBER.findall(line)) for line in (shown, printed)), strict=True)
    places = ((a, b, a.as_tuple().exponent) for a, b in pairs)
    return all(abs(a - b) <= (Decimal(1).scaleb(last) if last else 0) for a, b, last in places)


@pytest.mark.parametrize(
    ("shown", "is_same"),
    [("SNR  2.3 dB, 4 sent", True), ("SNR 2.6 dB, 4 sent", False), ("SNR 2.4 dB, 5 sent", False)],
)
def test_numbers_are_compared_to_their_last_decimal(shown, is_same):
    assert is_alike(shown, "SNR 2.4 dB, 4 sent") == is_same


def save_files_of(page, folder):
    """An example with a name is a file, which the page's other examples use."""
    for name, code in re.findall(r"```python (\S+)\n(.*?)```", page.read_text(), re.DOTALL):
        (folder / name).write_text(code)


@pytest.mark.parametrize(("code", "shown", "page"), EXAMPLES)
def test_examples_run_and_check_themselves(code, shown, page, tmp_path, monkeypatch, capsys):
    save_files_of(page, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    assert "assert " in code or shown
    exec(code, {})
    assert_shows(shown, capsys.readouterr().out)


@pytest.mark.parametrize(("session", "page"), SESSIONS)
def test_commands_run_and_print_what_is_shown(session, page, tmp_path):
    save_files_of(page, tmp_path)
    (tmp_path / "photo.jpg").write_bytes(bytes(range(256)) * 20)
    for command, shown in re.findall(
        r"^\$ noncoherent (.*)\n((?:(?!\$).*\n)*)", session.replace("\\\n", ""), re.M
    ):
        done = noncoherent(*shlex.split(command), cwd=tmp_path)
        assert done.returncode == (1 if shown.startswith("Warning") else 0), done.stderr
        assert_shows(shown, done.stderr * done.returncode + done.stdout)


def test_every_public_name_is_in_the_manual():
    manual = " ".join(page.read_text() for page in PAGES)
    names = [*nc.__all__, *nc.theory.__all__, *nc.codes.__all__, *nc.lab.__all__]
    assert [name for name in names if not re.search(rf"\b{name}\b", manual)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_in_the_api_reference():
    listed = " ".join(page.read_text() for page in (ROOT / "docs/api").glob("*.rst")).split()
    assert [name for name in nc.__all__ if name not in listed] == ["__version__"]
