"""GNU Radio Companion must find our block definitions, and its Python must import the module."""

import json
import shlex
import shutil
import sys
from pathlib import Path

from .checks import BUILD, PACKAGE, Finding, probe
from .packages import how_to_install

_DEFINITIONS = PACKAGE / "grc"
_BLOCK_PATHS = """
import json
from gnuradio import gr
from gnuradio.grc.core.Config import Config
config = Config("3.10", prefs=gr.prefs())
print(json.dumps([config.hier_block_lib_dir, *config.block_paths]))
"""


def check_companion() -> Finding:
    cure = f"run `{shlex.quote(sys.argv[0])} doctor --link-grc`"
    try:
        folders = _block_paths()
    except OSError as error:
        return Finding("GRC", str(error), how_to_install("GNU Radio Companion"), vital=False)
    ours = {path.name: path.read_bytes() for path in _DEFINITIONS.iterdir()}
    found = [path for folder in folders for path in folder.rglob("noncoherent_*.block.yml")]
    if not found:
        return Finding("GRC", "our blocks are not on its block path", cure, vital=False)
    stale = [
        path for path in found if not path.exists() or path.read_bytes() != ours.get(path.name)
    ]
    if stale or ours.keys() - {path.name for path in found}:
        folder = (stale or found)[0].parent
        if folder != folders[0] / "noncoherent":
            cure = f"delete the noncoherent_* files there, and {cure}"
        return Finding("GRC", f"{folder} has the blocks of another release", cure, vital=False)
    if not _imports_ours():
        return Finding(
            "GRC",
            f"its Python, {BUILD['interpreter']}, does not import this module",
            cure,
            vital=False,
        )
    return Finding("GRC", f"{len(ours)} blocks in {found[0].parent}")


def link_companion() -> None:
    """Changes only the user's own folders, and tells of each change."""
    if not check_companion().cure:
        return
    blocks = _block_paths()[0] / "noncoherent"
    blocks.mkdir(parents=True, exist_ok=True)
    for definition in _DEFINITIONS.iterdir():
        draft = blocks / f"{definition.name}.partial"
        shutil.copyfile(definition, draft)
        draft.replace(blocks / definition.name)
    for old in blocks.glob("noncoherent_*.block.yml"):
        if not (_DEFINITIONS / old.name).exists():
            old.unlink()
    print(f"copied the block definitions to {blocks}", file=sys.stderr)
    if _imports_ours():
        return

    # A link, unlike a path file, does not bring the rest of a virtual environment along.
    works, site = probe("import site; print(site.getusersitepackages())", BUILD["interpreter"])
    if not works:
        raise OSError(site)
    for name in ("gnuradio/noncoherent", "_noncoherent_start"):
        link, target = Path(site, name), (PACKAGE.parents[1] / name).resolve()
        link.parent.mkdir(parents=True, exist_ok=True)
        if link.is_symlink():
            link.unlink()
        link.symlink_to(target)
        print(f"linked {link} to {target}", file=sys.stderr)


def _block_paths() -> list[Path]:
    """The first is the user's own, and may not exist yet."""
    works, answer = probe(_BLOCK_PATHS)
    if not works:
        raise OSError(answer)
    return list(dict.fromkeys(map(Path, json.loads(answer))))


def _imports_ours() -> bool:
    works, file = probe(
        "from gnuradio import noncoherent; print(noncoherent.__file__)", BUILD["interpreter"]
    )
    return works and Path(file).parent.samefile(PACKAGE)
