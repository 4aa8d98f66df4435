"""The figures' claims and findings, as a Markdown page."""

import textwrap
from collections.abc import Mapping

from .studio import Claim, Result

_INTRODUCTION = """\
`noncoherent figures` drew these from our modems, and wrote this page. We had the papers' captions
and prose but not their pictures, so each figure names the settings that we chose. Bars are 95%
confidence intervals, and a hollow triangle on the bottom edge is a point without errors. Where a
claim has no number, the verdict is our reading of it; the measurement is there to judge by."""


def section(name: str, result: Result, quick: bool) -> str:
    rows = [_row(claim, quick) for claim in result.claims]
    return "\n\n".join(
        [
            f"## {name}: {result.title}",
            f"![{result.title}]({name}.png)",
            textwrap.fill(f"Our choices: {result.chosen}", 100),
            "\n".join(["| the paper says | we measure | |", "|---|---|---|", *rows]),
        ]
    )


def _row(claim: Claim, quick: bool) -> str:
    if quick:
        measured = "" if "nan" in claim.measured else claim.measured
        return f"| {claim.paper} | {measured} | too few trials |"
    return f"| {claim.paper} | {claim.measured} | {'agrees' if claim.holds else '**differs**'} |"


def page(results: Mapping[str, Result], quick: bool) -> str:
    differing = [
        name for name, result in results.items() if not all(c.holds for c in result.claims)
    ]
    summary = (
        f"Our results differ from a claim in {', '.join(differing)}."
        if differing
        else "Every claim holds."
    )
    opening = [
        "# The papers' figures",
        _INTRODUCTION,
        "This was a quick run, which settles nothing."
        if quick
        else textwrap.fill(summary, 100, break_on_hyphens=False),
    ]
    return "\n\n".join([*opening, *(section(*item, quick) for item in results.items())]) + "\n"
