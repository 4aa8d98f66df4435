import re
import shlex

import pytest
from gnuradio import noncoherent as nc

from support import ROOT, noncoherent

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SESSIONS = [
    pytest.param(session, id=page.name)
    for page in PAGES
    for session in re.findall(r"```console\n(.*?)```", page.read_text(), re.DOTALL)
]
EXAMPLES = [
    pytest.param(code, id=page.name)
    for page in PAGES
    for code in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
]


@pytest.mark.parametrize("code", EXAMPLES)
def test_examples_run_and_check_themselves(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "assert " in code
    exec(code, {})


@pytest.mark.parametrize("session", SESSIONS)
def test_commands_run_and_print_what_is_shown(session, tmp_path):
    """Figures may differ between processors, so only the words are compared."""
    (tmp_path / "photo.jpg").write_bytes(bytes(range(256)) * 20)
    for command, shown in re.findall(
        r"^\$ noncoherent (.*)\n((?:[^$].*\n)*)", session.replace("\\\n", ""), re.M
    ):
        done = noncoherent(*shlex.split(command), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert set(re.findall(r"\b[A-Za-z]{2,}\b", shown)) <= set(re.findall(r"\w+", done.stdout))


def test_every_public_name_is_in_the_manual():
    manual = " ".join(page.read_text() for page in PAGES)
    names = [*nc.__all__, *nc.theory.__all__, *nc.codes.__all__, *nc.lab.__all__]
    assert [name for name in names if not re.search(rf"\b{name}\b", manual)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
