"""A flowgraph as GNU Radio Companion stores it. GRC fills in every setting that is left out."""

from itertools import pairwise
from typing import Any

import yaml

Position = tuple[int, int]

_NOTICE = (
    "# Written by apps/source. Change the example there, or save your own under another name.\n"
)


class Flowgraph:
    def __init__(self, name: str, title: str, description: str, **options: str) -> None:
        self.name = name
        settings = {"id": name, "title": title, "description": description, **options}
        self._options = _entry((8, 8), {"generate_options": "qt_gui", **settings})
        self._blocks: list[dict[str, Any]] = []
        self._connections: list[list[str]] = []

    def add(self, name: str, kind: str, at: Position, /, **settings: object) -> None:
        self._blocks.append({"name": name, "id": kind, **_entry(at, settings)})

    def join(self, *names: str, ports: int = 1) -> None:
        """In a row, port by port. A name may pick its port, as in "receiver:pdus"."""
        for port in map(str, range(ports)):
            ends = [[*name.split(":"), port][:2] for name in names]
            self._connections += [a + b for a, b in pairwise(ends)]

    def text(self) -> str:
        tree = {
            "options": self._options,
            "blocks": self._blocks,
            "connections": self._connections,
            "metadata": {"file_format": 1},
        }
        return _NOTICE + yaml.safe_dump(tree, sort_keys=False, default_flow_style=None, width=100)


def _entry(at: Position, settings: dict[str, Any]) -> dict[str, Any]:
    return {
        "parameters": {key: str(value) for key, value in settings.items()},
        "states": {"coordinate": list(at), "rotation": 0, "state": "enabled"},
    }
