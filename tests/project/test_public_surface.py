"""Released names and arguments are kept for good.

data/public_surface.txt lists them. A line may be added, or gain arguments with defaults at its end,
but never go. To write the file anew, run this one.
"""

import dataclasses
import inspect
import re
from pathlib import Path

import click
import yaml
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import _cli
from gnuradio.noncoherent._text import modems as modem_texts

ROOT = Path(__file__).parents[2]
PINNED = ROOT / "tests" / "data" / "public_surface.txt"
# Users get these from a call, so their constructors and bases are private.
ONLY_RETURNED = {"nc.Recording", "nc.ReceiveResult", "nc.SendResult"}


def arguments(function):
    """Names and defaults, without the types."""
    if not inspect.isfunction(function):  # pybind11 writes the signature into the docstring
        line = re.search(r"\((.*)\) ->", function.__doc__)[1]
        line = re.sub(r": [\w.]+(\[.*?\]+(?=,|$| =))?", "", line)
        return f"({line.replace(' = ', '=')})"
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def python_surface(name, item):
    if inspect.ismodule(item):
        for member in item.__all__:
            yield from python_surface(f"{name}.{member}", getattr(item, member))
    elif inspect.isclass(item):
        is_only_returned = name in ONLY_RETURNED
        bases = (
            [object] if is_only_returned else [b for b in item.__bases__ if b.__name__[0] != "_"]
        )
        yield f"{name}: {', '.join(base.__name__ for base in bases)}"
        if dataclasses.is_dataclass(item):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(item))
        made_by_users = "__init__" in vars(item) and ".lab." not in name and not is_only_returned
        for member in vars(item):
            function = getattr(item, member)
            if (
                member == "__init__"
                and made_by_users
                and "Initialize self" not in str(function.__doc__)
            ):
                yield name + arguments(function)
            elif member == "__call__" or not member.startswith("_"):
                yield from python_surface(f"{name}.{member}", function)
    else:
        yield name + (arguments(item) if callable(item) else "")


def surface():
    for name, module in (("nc", nc), ("nc.theory", nc.theory), ("nc.lab", nc.lab)):
        yield from python_surface(name, module)
    for scheme, (_, settings) in modem_texts._SCHEMES.items():
        yield from (f"text {scheme}:{setting}" for setting in settings)
    for name, command in _cli.main.commands.items():
        for parameter in command.params:
            is_option = isinstance(parameter, click.Option)
            spellings = parameter.opts + parameter.secondary_opts if is_option else ["ARGUMENT"]
            yield from (f"noncoherent {name} {spelling}" for spelling in spellings)
    for path in (ROOT / "grc").glob("*.yml"):
        block = yaml.safe_load(path.read_text())
        yield from (f"grc {block['id']}.{parameter['id']}" for parameter in block["parameters"])
    yield from (f"header {path.name}" for path in (ROOT / "include").rglob("*.h"))


def test_the_public_surface_is_the_pinned_one():
    assert sorted(set(surface())) == PINNED.read_text().splitlines()


def test_nothing_else_looks_public():
    package = Path(nc.__file__).parent
    modules = {
        path.stem
        for path in package.rglob("*.py")
        if not any(part.startswith("_") for part in path.relative_to(package).with_suffix("").parts)
    }
    assert modules == {"codes"}
    for module in (nc, nc.theory, nc.lab):
        names = {name for name in vars(module) if not name.startswith("_")} - {"theory", "lab"}
        assert names == set(module.__all__) - {"__version__"}


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(set(surface()))))
