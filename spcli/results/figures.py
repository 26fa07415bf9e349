"""A results folder's figures. They are drawn from its CSVs, so that `spcli plot` gives the same bytes as the run."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spcli._utils.files import require_writable
from spcli.config.style import FORMATS, Style
from spcli.design.tables import Tables
from spcli.exceptions import InputError
from spcli.experiments.experiment import Experiment
from spcli.experiments.previous import with_previous
from spcli.plotting.charts import Chart, LineChart, with_names
from spcli.plotting.heat_maps import draw_map
from spcli.plotting.lines import draw_lines
from spcli.plotting.looks import note_absent, require_usable
from spcli.plotting.maps import MapChart
from spcli.plotting.styles import finish_texts, save, styled
from spcli.ranking.charts import Frontier, Scorecard
from spcli.ranking.figures import draw_frontier, draw_scorecard
from spcli.results import filenames
from spcli.results.kept_style import configured_style, keep_changes, kept_changes
from spcli.results.outputs import experiments_in, read_tables
from spcli.results.ownership import OwnedFiles
from spcli.results.status import warn_if_stale

Figures = dict[str, Figure]

_DRAWERS: dict[type[Chart], Callable[[Any, Style, Sequence[Axes]], Figure]] = {
    LineChart: draw_lines,
    MapChart: draw_map,
    Scorecard: draw_scorecard,
    Frontier: draw_frontier,
}


def draw(chart: Chart, style: Style, onto: Sequence[Axes] = ()) -> Figure:
    """Draw a figure; or only its panels, onto a user's own axes."""
    with styled(style):
        figure = _DRAWERS[type(chart)](chart, style, onto)
        drawings: Sequence[Axes | Figure] = onto or [figure]
        for drawn in drawings:
            finish_texts(drawn)
    return figure


def charts_of(experiment: Experiment[Any], tables: Tables, style: Style) -> dict[str, Chart]:
    """Make the charts, in which solvers have the names that the style gives them."""
    require_usable(style, [solver.label for solver in tables[experiment.name].solvers])
    return experiment.charts(with_previous(with_names(tables, style.labels), experiment.name))


def _drawn(folder: Path, experiment: Experiment[Any], style: Style) -> Figures:
    tables = read_tables(folder, experiment)
    try:
        return {name: draw(chart, style) for name, chart in charts_of(experiment, tables, style).items()}
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, ZeroDivisionError) as error:  # an edited table
        raise InputError(
            f"{folder / experiment.name}.csv has an empty or odd cell ({error}); run its experiment again"
        ) from None


def save_all(owned: OwnedFiles, figures: Figures, style: Style, formats: Sequence[str] = FORMATS) -> None:
    for name, figure in figures.items():
        for file_name in filenames.figure_files([name], formats):
            with owned.writing(file_name) as path:
                save(figure, path, style)


def write_figures(owned: OwnedFiles, experiment: Experiment[Any], style: Style) -> Figures:
    figures = _drawn(owned.folder, experiment, style)
    save_all(owned, figures, style)
    return figures


def redraw(folder: Path, changes: Style, out: Path | None = None, *, reset: bool = False) -> Figures:
    """Draw the figures of every experiment in the folder. Unless they go to `out`, the folder keeps the changes."""
    drawings: list[tuple[Experiment[Any], Style, Style, Figures]] = []
    labels: list[str] = []
    for experiment in experiments_in(folder):
        kept = changes if reset else kept_changes(folder, experiment).under(changes)
        style = configured_style(folder, experiment).under(kept)
        drawings.append((experiment, kept, style, _drawn(folder, experiment, style)))
        labels += [solver.label for solver in read_tables(folder, experiment)[experiment.name].solvers]
    all_figures = {name: figure for *_, figures in drawings for name, figure in figures.items()}

    note_absent(changes, list(dict.fromkeys(labels)))
    warn_if_stale(folder)
    style_files = [Path(style.style) for _, _, style, _ in drawings if style.style]
    owned = OwnedFiles(out or folder, "run", inputs=style_files)
    owned.require_replaceable(filenames.figure_files(all_figures))
    require_writable(owned.folder)
    for experiment, kept, style, figures in drawings:
        if out is None:
            keep_changes(owned, experiment, kept)
        save_all(owned, figures, style)
    owned.compact_list()
    return all_figures
