"""``noncoherent figures``."""

from collections.abc import Collection
from pathlib import Path

import click

from .._io.output import check_writable, write_atomically
from .._io.plots import save_plot
from .._text.settings import known_name
from .options import seed_option, worker_options
from .progress import progress_bar


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default="figures",
    show_default=True,
    metavar="FOLDER",
    help="It gets NAME.png for each, and figures.md if no NAME is given.",
)
@click.option("--quick", is_flag=True, help="Seconds in place of minutes, with few trials.")
@click.option("--pdf", is_flag=True, help="Write NAME.pdf too.")
@click.option("--list", "only_list", is_flag=True, help="Print the names, and draw nothing.")
@seed_option
@worker_options
def figures(
    names: tuple[str, ...],
    output: Path,
    quick: bool,
    pdf: bool,
    only_list: bool,
    seed: int,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Repeat the papers' experiments, and set their claims beside what we measure.

    NAME is a figure such as chung-5, or a paper: chung, hsu, ryan, gao or chapter. Without one, all
    are drawn.
    """
    from ..lab._figures import FIGURES, Studio, report
    from ..lab._workers import open_workers

    chosen = _chosen(names, FIGURES)
    if only_list:
        click.echo("\n".join(chosen))
        return
    output.mkdir(parents=True, exist_ok=True)
    check_writable(output / (f"{chosen[0]}.png" if names else "figures.md"))
    results = {}
    with open_workers(workers, scheduler) as pool, progress_bar("drawing") as show:
        for name in chosen:
            results[name] = result = FIGURES[name](Studio(pool, quick, seed))
            for kind in ["png", "pdf"] if pdf else ["png"]:
                save_plot(result.figure, output / f"{name}.{kind}", dpi=100)
            click.echo(report.section(name, result, quick) + "\n")
            show(len(results), len(chosen))
    if not names:
        write_atomically(output / "figures.md", report.page(results, quick).encode())


def _chosen(names: tuple[str, ...], known: Collection[str]) -> list[str]:
    papers = dict.fromkeys(name.partition("-")[0] for name in known)
    asked = {known_name("figure", name, [*papers, *known]) for name in names}
    return [name for name in known if not asked or asked & {name, name.partition("-")[0]}]
