"""methods.md, a paragraph that says exactly what was run, and references.bib, which has the works that it cites."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from spcli._utils.bibliography import REFERENCES
from spcli._utils.files import MARK
from spcli.config.base import Config
from spcli.design.choice import Choice, options_text
from spcli.design.tables import SolverInfo, Table
from spcli.exceptions import NoteWarning, warn
from spcli.experiments.experiment import Experiment
from spcli.experiments.titles import family_text, grid_text
from spcli.plotting.markup import markdown
from spcli.problems.registry import SignalFamily
from spcli.published.matcher import Placement
from spcli.results import filenames
from spcli.results.ownership import OwnedFiles
from spcli.results.record import Record
from spcli.solvers.registry import Solver


class Methods(NamedTuple):
    text: str
    cited: list[str]
    """Keys of the bibliography, in the order of their numbers."""


class _Citations:
    def __init__(self) -> None:
        self.keys: list[str] = []

    def mark(self, key: str) -> str:
        """The text that cites it, with its leading space; none for what the bibliography lacks."""
        if key not in REFERENCES:
            return ""
        if key not in self.keys:
            self.keys.append(key)
        return f" [{self.keys.index(key) + 1}]"

    def listing(self) -> str:
        return "".join(f"{number}. {REFERENCES[key].text}\n" for number, key in enumerate(self.keys, 1))


def _with_default_named(listed: tuple[object, ...]) -> list[object]:
    return ["its default" if value is None else value for value in listed]


def _has_random_support(signal: Choice[SignalFamily]) -> bool:
    return bool(signal.builtin) and not signal.component.takes_image


def _problem_sentences(config: Config) -> list[str]:
    design = config.grid.design
    signals = design.values_of("signal")
    where = ", on a uniformly random support" if all(map(_has_random_support, signals)) else ""
    if where and "separation" in (*design.axes, *config.grid.fixed):
        where += " among those that keep the separation"
    signs = ", taken in absolute value" if design.nonnegative else ""
    sentences = [
        f"Matrix: {'; '.join(map(family_text, design.values_of('matrix')))}.",
        f"Non-zero entries{where}: {'; '.join(map(family_text, signals))}{signs}.",
    ]
    if any(config.grid.scales_columns(own, matrix) for own in config.solvers for matrix in design.values_of("matrix")):
        sentences.append("Greedy solvers and AMP scale its columns to unit norm if their norms differ over twofold.")
    if design.fixed_matrix:
        sentences.append("One matrix of each size is drawn for all trials, so the intervals hold for that matrix.")
    varied = list(dict.fromkeys(axis for own in config.grid.families for axis in config.grid.axes_of_options(own)))
    if varied:
        sentences.append(f"The varied values of {' and '.join(varied)} replace these.")
    return sentences


def _solver_text(choice: Choice[Solver], info: SolverInfo, citations: _Citations, counts_iterations: bool) -> str:
    remarks = []
    if choice.options:
        remarks.append(options_text(choice.options) + (", inferred from the published figure" if info.inferred else ""))
    if choice.plugin:
        remarks.append(f"SHA-256 {choice.plugin.revision[:8]}")
    if info.is_bound:
        remarks.append("least squares on the true support, a bound")
    if info.plain:
        remarks.append("on plain NumPy primitives")
    if info.told:
        remarks.append(f"told {info.told}")
    if info.method and not info.plain:
        remarks.append(info.method)
    if counts_iterations:
        remarks.append(f"an iteration: {info.iteration}")
    name = info.title + citations.mark(choice.component.source)
    return f"{name} ({'; '.join(remarks)})" if remarks else name


def _tuning_sentences(config: Config) -> list[str]:
    tuned = []
    others = []
    for solver, grid in zip(config.solvers, config.grid.tuned, strict=True):
        tuned += [
            f"{option} of {solver.label} over {grid_text(_with_default_named(listed))}"
            for option, listed in grid.items()
        ]
        if not grid:
            others.append(solver.label)
    if not tuned:
        return []
    across = config.grid.design.tuned_across
    where, each = (f"once for each {across[0]}", " a point") if across else ("at each point", "")
    sentences = [
        f"Tuned {where} for {config.grid.metrics[0].label}, on {config.tuning_trials:,} trials{each} that score "
        f"nothing else: {'; '.join(tuned)}."
    ]
    if others:
        sentences.append(f"Not tuned: {', '.join(others)}.")
    return sentences


def _trial_sentences(config: Config, record: Record, *, says_threshold: bool) -> list[str]:
    precision = config.grid.design.precision
    if precision:
        sentences = [
            f"Each point has up to {config.trials:,} independent trials, from seed {config.seed}, "
            f"and stops once its rate's interval is within ±{precision:g}."
        ]
    else:
        sentences = [f"Each point has {config.trials:,} independent trials, from seed {config.seed}."]
    if says_threshold:
        sentences.append(f"Recovery is exact if ‖x̂ − x‖ ≤ {config.threshold:g}·‖x‖. Bands are 95% intervals.")
    checked, agreed = record["cvxpy_agreement"]["checked"], record["cvxpy_agreement"]["agreed"]
    if checked:
        sentences.append(f"CVXPY solved {checked:,} of the ℓ1 problems again, and agreed on {agreed:,}.")
    if config.timeout:
        sentences.append(f"A solve of over {config.timeout:g} s is an error.")
    if record["solves"]["errors"]:
        sentences.append(f"{record['solves']['errors']:,} solves gave an error; rates count them as failures.")
    if record["metric_errors"]:
        sentences.append("A metric leaves out the trials in which it failed.")
    return sentences


def _paper_sentences(matched: Placement, citations: _Citations) -> list[str]:
    notes = matched.published.notes
    figure = notes.get("figure", "the paper") + citations.mark(notes.get("source", ""))
    sentences = [f"Markers are the published points of {figure}."]
    if "inferred" in notes:
        sentences.append(f"Inferred from that figure: {notes['inferred']}.")
    return sentences


def methods_of(
    config: Config, experiment: Experiment[Any], main: Table, record: Record, paper: Placement | None
) -> Methods:
    citations = _Citations()
    counts_iterations = any(metric.component.counts_iterations for metric in config.grid.metrics)
    entries = [_solver_text(own, main.solver(own.label), citations, counts_iterations) for own in config.solvers]
    sentences = [experiment.description(config)]
    if not experiment.describes_problems:
        sentences += _problem_sentences(config)
    if entries:
        sentences.append(f"Solvers, all on the same problems: {', '.join(entries)}.")
    sentences += _tuning_sentences(config)
    sentences += _trial_sentences(config, record, says_threshold=not experiment.describes_problems)
    if paper:
        sentences += _paper_sentences(paper, citations)
    versions = record["versions"]
    sentences.append(f"Computed with spcli {versions['spcli']} and NumPy {versions['numpy']}.")
    text = f"<!-- {MARK}. -->\n\n{markdown(' '.join(sentences))}\n\n{citations.listing()}".rstrip() + "\n"
    return Methods(text, citations.keys)


def bibtex_text(keys: Iterable[str]) -> str:
    entries = [REFERENCES[key].bibtex for key in keys]
    return "\n".join([f"% {MARK}. These are the works that its methods cite.\n", *entries])


def write_bibtex(owned: OwnedFiles, keys: Iterable[str]) -> None:
    """Write references.bib; under another name if the folder has one of the user's own."""
    free = [name for name in filenames.BIBTEX_NAMES if owned.may_replace(name)]
    usual = owned.folder / filenames.BIBTEX_NAMES[0]
    if not free:
        warn(f"{usual} is yours, so the run writes no BibTeX; move it to get one", NoteWarning)
        return
    name, *spares = free
    if name != usual.name:
        warn(f"{usual} is yours, so the run's references are in {name}", NoteWarning)
    owned.write_text(name, bibtex_text(keys))
    for spare in spares:  # an earlier run's would pass for this one's
        owned.discard(spare)
