"""The papers' experiments, drawn from our own modems."""

from . import chapter, chung, gao, hsu, ryan
from .studio import Figures, Studio

__all__ = ["FIGURES", "Studio"]

FIGURES: Figures = {
    **chung.FIGURES,
    **hsu.FIGURES,
    **ryan.FIGURES,
    **gao.FIGURES,
    **chapter.FIGURES,
}
