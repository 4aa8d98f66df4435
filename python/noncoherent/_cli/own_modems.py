"""``--import``, which makes the modems of a user's file known by their classes' names."""

import sys
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path

import click

from .._user_code import raised_by


def _run(ctx: click.Context, param: click.Parameter, paths: tuple[Path, ...]) -> None:
    for path in map(Path.resolve, paths):
        # Not in place of a module that is in use, as a file named signal.py would be.
        name = path.stem + "_" * (path.stem in sys.modules)
        loader = SourceFileLoader(name, str(path))
        spec = spec_from_loader(name, loader)
        assert spec is not None
        sys.modules[name] = module_from_spec(spec)
        sys.path.append(str(path.parent))  # for the files beside it
        try:
            loader.exec_module(sys.modules[name])
        except Exception as error:
            raise raised_by(path.name, error) from error


import_option = click.option(
    "--import",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE.py",
    multiple=True,
    expose_value=False,
    callback=_run,
    help="Runs this file first. Its modems can then be named by their classes, as in Mine:order=4.",
)
