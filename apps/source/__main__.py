"""Writes the examples that are near-copies of one another: python3 apps/source [FOLDER]."""

import sys
from pathlib import Path

import packets
import papers
import station

folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent
for graph in [*packets.examples(), *papers.examples(), *station.examples()]:
    (folder / f"{graph.name}.grc").write_text(graph.text())
