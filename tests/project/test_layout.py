"""No import or include runs up the layout of docs/architecture.md."""

import ast
import re

import pytest
import yaml
from gnuradio.noncoherent import _native

from support import ROOT

PACKAGE, LIBRARY = ROOT / "python/noncoherent", ROOT / "lib"

# From the top down. A part may use itself and those on later lines, but none on its own line.
PYTHON_LAYERS = [
    ["_cli"],
    ["_blocks", "lab"],
    ["_jobs"],
    ["_wording"],
    ["_protocol", "_health"],
    ["_io"],
    ["_modems", "theory", "codes"],
    ["_text"],
    ["_allocator", "_base", "_error_rates", "_native", "_user_code", "_wrong_types"],
]
LIBRARY_LAYERS = [
    ["blocks"],
    ["link", "link/symbols"],
    ["link/decode"],
    ["link/acquire"],
    ["link/estimate"],
    ["link/frame"],
    ["link/sync"],
    ["continuous", "channel"],
    ["modems", "fec", "dsp"],
    ["kernels"],
    [""],
]


def upward(uses, layers):
    depth = {part: level for level, parts in enumerate(layers) for part in parts}
    return sorted(
        (str(path), used)
        for path, user, used in uses
        if used != user and depth[used] <= depth[user]
    )


def imported_modules(path):
    package = ["gnuradio", "noncoherent", *path.relative_to(PACKAGE).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            module = base + (node.module.split(".") if node.module else [])
            yield from ([*module, alias.name] for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def python_uses():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        user = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for module in imported_modules(path):
            if module[:2] == ["gnuradio", "noncoherent"]:
                yield path, user, module[2]


def library_uses():
    def part(file):
        folder = file.rpartition("/")[0]
        return folder if folder.startswith("link") else folder.partition("/")[0]

    for path in LIBRARY.rglob("*.[ch]*"):
        for header in re.findall(r'#include "(.*)"', path.read_text()):
            yield path, part(str(path.relative_to(LIBRARY))), part(header)


@pytest.mark.parametrize(
    ("uses", "layers"), [(python_uses, PYTHON_LAYERS), (library_uses, LIBRARY_LAYERS)]
)
def test_nothing_uses_what_stands_above_it(uses, layers):
    assert upward(uses(), layers) == []
    assert upward(uses(), layers[::-1]) != []


def test_only_the_command_knows_its_libraries():
    users = {
        path.relative_to(PACKAGE).parts[0]
        for path in PACKAGE.rglob("*.py")
        if any(module[0] in ("click", "rich") for module in imported_modules(path))
    }
    assert users == {"_cli"}


def test_protocols_do_no_io_and_read_no_clock():
    paths = (PACKAGE / "_protocol").rglob("*.py")
    used = {name for path in paths for module in imported_modules(path) for name in module}
    assert "struct" in used
    assert (
        used & {"_io", "io", "os", "pathlib", "select", "socket", "threading", "time", "Overdue"}
        == set()
    )


def test_health_spells_no_option():
    assert [
        p for p in (PACKAGE / "_health").glob("*.py") if re.search("--[a-z]", p.read_text())
    ] == []


def test_each_file_opens_with_its_job():
    openings = {".py": '"""', ".cc": "// ", ".h": "// "}
    files = [path for folder in ("lib", "include", "python") for path in (ROOT / folder).rglob("*")]
    assert [
        path
        for path in files
        if path.suffix in openings and not path.read_text().startswith(openings[path.suffix])
    ] == []


def test_grc_offers_every_code_and_mode():
    block = yaml.safe_load((ROOT / "grc/noncoherent_link.block.yml").read_text())
    offered = {each["id"]: sorted(each.get("options", [])) for each in block["parameters"]}
    assert offered["fec"] == sorted(_native.codec_names)
    assert offered["mode"] == sorted([*_native.mode_names, "custom"])
