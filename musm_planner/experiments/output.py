"""The files that a finished study leaves."""

from pathlib import Path

from matplotlib import style

from musm_planner.experiments.plots import draw_means, draw_routes
from musm_planner.experiments.results import Results
from musm_planner.formats.atomic import replacing
from musm_planner.formats.spreadsheet import write_csv
from musm_planner.report.picture import STYLE, UNDATED

DOTS_PER_INCH = 150


def write_results(results: Results, folder: Path) -> None:
    """NAME.csv, NAME-summary.csv, and the plots as PNG and PDF."""
    name = results.study.name
    write_csv(folder / f"{name}.csv", *results.trial_table())
    write_csv(folder / f"{name}-summary.csv", *results.summary_table())
    drawings = {name: draw_means, f"{name}-routes": draw_routes} if results.study.maps else {name: draw_means}
    with style.context(["default", STYLE]):
        for stem, draw in drawings.items():
            figure = draw(results)
            for suffix in ("png", "pdf"):
                with replacing(folder / f"{stem}.{suffix}") as draft:
                    figure.savefig(draft, dpi=DOTS_PER_INCH, metadata=UNDATED.get(suffix))
