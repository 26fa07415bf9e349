"""Run a paper's experiments, and write what goes into the paper at the top of its folder."""

from collections.abc import Mapping
from contextlib import closing

from spcli._utils.files import MARK, require_writable
from spcli.config.style import Style
from spcli.engine.engine import Mode
from spcli.engine.progress import Progress
from spcli.exceptions import InputError, warning_about
from spcli.paper import folder
from spcli.paper.looks import Experimented, Looks, papers_labels
from spcli.paper.panels import StyledChart, combined
from spcli.paper.plan import RUNS, Plan, blaming_entry
from spcli.plotting.charts import Chart, LineChart
from spcli.plotting.latex import latex
from spcli.plotting.looks import note_absent, require_usable
from spcli.registry import EXPERIMENTS
from spcli.results import figures, filenames
from spcli.results.kept_style import style_of
from spcli.results.methods import Methods, methods_of, write_bibtex
from spcli.results.outputs import read_tables
from spcli.results.ownership import OwnedFiles
from spcli.results.paper_tables import Wanted, as_latex, cautions_in, sheets_of
from spcli.results.result import Result
from spcli.results.runner import Checked, carry_out, checked

_METHODS = "methods.tex"
_HEADING = f"% {MARK}.\n"


def _top_files(plan: Plan) -> list[str]:
    return [*(f"{name}.pdf" for name in plan.figures), *(f"{name}.tex" for name in plan.configs), _METHODS]


def checked_runs(plan: Plan) -> dict[str, Checked]:
    """Refuse whatever can be refused, in any experiment, before the folder is touched."""
    labels = [label for config in plan.configs.values() for label in config.labels]
    with blaming_entry("defaults"):
        require_usable(plan.style, labels)
    note_absent(plan.style, list(dict.fromkeys([*labels, *papers_labels(plan.configs.values())])))
    runs = {}
    for name, config in plan.configs.items():
        of_others = set(plan.style.solver_names()).difference(config.labels)
        config.figure = config.figure.only_for(set(config.figure.solver_names()) - of_others)
        with blaming_entry(name):
            runs[name] = checked(config)
    if OwnedFiles(plan.folder, "run").owns(filenames.CONFIG):
        raise InputError(f"{plan.folder} is the folder of a single run; build the paper into another --out")
    OwnedFiles(plan.folder, "build").require_replaceable(_top_files(plan))
    folder.require_room(plan)
    return runs


def _methods_text(methods: Mapping[str, Methods]) -> str:
    """Give each experiment a paragraph. What holds for most of them is said once, under their names."""
    by_names: dict[tuple[str, ...], dict[str, None]] = {(name,): {} for name in methods}
    for name, own in methods.items():
        for place, sentence in enumerate(own.sentences):
            sharing = tuple(other for other in methods if sentence in methods[other].sentences[1:])
            is_shared = place and len(sharing) > len(methods) / 2
            by_names.setdefault(sharing if is_shared else (name,), {})[sentence] = None
    has_math = any(own.has_math for own in methods.values())
    paragraphs = []
    for names, sentences in by_names.items():
        heading = "All experiments" if len(names) == len(methods) > 1 else ", ".join(names)
        paragraphs.append(f"\\paragraph{{{latex(heading)}}}\n{Methods(list(sentences), has_math).as_latex()}")
    return _HEADING + "\n\n".join(paragraphs) + "\n"


def _write_figures(
    top: OwnedFiles, plan: Plan, charts: Mapping[str, Mapping[str, Chart]], styles: Mapping[str, Style]
) -> None:
    for name, members in plan.figures.items():
        drawn = [(entry, charts[entry][chart]) for entry, chart in members if chart in charts[entry]]
        if not drawn:
            continue
        chart, style = drawn[0][1], styles[drawn[0][0]]
        if name in plan.combined:
            parts = [StyledChart(own, styles[entry]) for entry, own in drawn if isinstance(own, LineChart)]
            chart, style = combined(parts, plan.style)
        figures.save_all(top, {name: figures.draw(chart, style)}, style, ["pdf"])


def _write_top(plan: Plan, runs: Mapping[str, Checked], results: Mapping[str, Result]) -> None:
    top = OwnedFiles(plan.folder, "build")
    experiments = {name: EXPERIMENTS[config.experiment] for name, config in plan.configs.items()}
    tables = {name: read_tables(config.folder, experiments[name]) for name, config in plan.configs.items()}
    done = {
        name: Experimented(config, tables[name][config.experiment], style_of(config.folder, experiments[name]))
        for name, config in plan.configs.items()
    }
    looks = Looks(done, plan.style)
    styles, charts, methods = {name: looks.style_for(name) for name in done}, {}, {}
    for name, (config, main, _) in done.items():
        experiment, style = experiments[name], styles[name]
        own = {key: table for key, table in tables[name].items() if key != "previous"}
        charts[name] = figures.charts_of(experiment, own, style)
        methods[name] = methods_of(config, experiment, main, results[name].record, runs[name].paper, style)
        top.write_text(
            f"{name}.tex", _HEADING + as_latex(sheets_of(experiment, own, style, Wanted()), cautions_in(own))
        )
    _write_figures(top, plan, charts, styles)
    top.write_text(_METHODS, _methods_text(methods))
    write_bibtex(top, dict.fromkeys(key for own in methods.values() for key in own.cited))
    for name in set(top.names()).difference(_top_files(plan), filenames.BIBTEX_NAMES):
        top.discard(name)  # it would pass for part of this paper
    top.compact_list()


def build(plan: Plan, mode: Mode) -> dict[str, Result]:
    runs = checked_runs(plan)
    require_writable(plan.folder / RUNS)
    folder.write_index(plan)
    solves = {
        name: sum(len(request.entrants) * request.trials for request in EXPERIMENTS[config.experiment].plan(config))
        for name, config in plan.configs.items()
    }
    results = {}
    with closing(Progress(is_wanted=mode.progress, expected=sum(solves.values()))) as bar:
        for number, (name, run) in enumerate(runs.items(), 1):
            bar.begin(f"{name} ({number} of {len(runs)})", solves[name])
            with blaming_entry(name), warning_about(name):
                results[name] = carry_out(run, mode._replace(bar=bar))
    _write_top(plan, runs, results)
    folder.record_build(plan)
    return results
