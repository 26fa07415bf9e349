"""A results folder's figures. They are drawn from its CSVs, so that `spcli plot` gives the same bytes as the run."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from spcli._utils.files import require_writable
from spcli.config.saved import stored_style
from spcli.config.style import Style, parse_style
from spcli.exceptions import InputError
from spcli.experiments.experiment import Experiment
from spcli.plotting.charts import Chart, LineChart
from spcli.plotting.heat_maps import draw_map
from spcli.plotting.lines import draw_lines
from spcli.plotting.looks import require_usable
from spcli.plotting.maps import MapChart
from spcli.plotting.styles import allow_math, save, styled
from spcli.ranking.charts import Frontier, Scorecard
from spcli.ranking.figures import draw_frontier, draw_scorecard
from spcli.results import filenames
from spcli.results.outputs import experiments_in, file_of, read_tables
from spcli.results.ownership import OwnedFiles
from spcli.results.status import warn_if_stale

Figures = dict[str, Figure]

_DRAWERS: dict[type[Chart], Callable[[Any, Style], Figure]] = {
    LineChart: draw_lines,
    MapChart: draw_map,
    Scorecard: draw_scorecard,
    Frontier: draw_frontier,
}


def draw(chart: Chart, style: Style) -> Figure:
    with styled(style):
        figure = _DRAWERS[type(chart)](chart, style)
        allow_math(figure)
    return figure


def _require_suits(style: Style, charts: Collection[Chart]) -> None:
    variants = [curve.variant for chart in charts if isinstance(chart, LineChart) for curve in chart.curves]
    require_usable(style, list(dict.fromkeys(label for chart in charts for label in chart.solvers)), variants)


def _drawn(folder: Path, experiment: Experiment[Any], style: Style) -> Figures:
    tables = read_tables(folder, experiment)
    try:
        charts = experiment.charts(tables)
        _require_suits(style, charts.values())
        return {name: draw(chart, style) for name, chart in charts.items()}
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, ZeroDivisionError) as error:  # an edited table
        raise InputError(
            f"{folder / experiment.name}.csv has an empty or odd cell ({error}); run its experiment again"
        ) from None


def _save_all(owned: OwnedFiles, figures: Figures, style: Style) -> None:
    for name, figure in figures.items():
        for file_name in filenames.figure_files([name]):
            with owned.writing(file_name) as path:
                save(figure, path, style)


def write_figures(owned: OwnedFiles, experiment: Experiment[Any], style: Style) -> Figures:
    figures = _drawn(owned.folder, experiment, style)
    _save_all(owned, figures, style)
    return figures


def redraw(folder: Path, changes: dict[str, Any], out: Path | None = None) -> Figures:
    """Draw the figures of every experiment in the folder, in its config's style with `changes`."""
    drawings: list[tuple[Figures, Style]] = []
    all_figures: Figures = {}
    for experiment in experiments_in(folder):
        style = parse_style(changes, base=stored_style(file_of(folder, experiment, filenames.CONFIG)))
        figures = _drawn(folder, experiment, style)
        drawings.append((figures, style))
        all_figures |= figures

    warn_if_stale(folder)
    style_files = [Path(style.style) for _, style in drawings if style.style]
    owned = OwnedFiles(out or folder, "run", inputs=style_files)
    owned.require_replaceable(filenames.figure_files(all_figures))
    require_writable(owned.folder)
    for figures, style in drawings:
        _save_all(owned, figures, style)
    owned.compact_list()
    return all_figures
