"""methods.md, a paragraph that says exactly what was run, and references.bib, which has the works that it cites."""

import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from spcli._utils.bibliography import REFERENCES
from spcli._utils.files import MARK
from spcli.config.base import Config
from spcli.config.style import Style
from spcli.design.choice import Choice, for_print, options_text
from spcli.design.tables import SolverInfo, Table
from spcli.exceptions import NoteWarning, warn
from spcli.experiments.experiment import Experiment
from spcli.experiments.titles import family_text, grid_text
from spcli.plotting.markup import marked_up
from spcli.plugins.binding import OFFERED
from spcli.problems.registry import SignalFamily
from spcli.published.matcher import Placement
from spcli.results import filenames
from spcli.results.ownership import OwnedFiles
from spcli.results.record import Record
from spcli.solvers.registry import Solver

_CITED = re.compile(r"\0(.*?)\0")  # no label can hold that character


def _citing(key: str) -> str:
    """Mark the place of a citation; there is none for what the bibliography lacks."""
    return f"\0{key}\0" if key in REFERENCES else ""


class Methods(NamedTuple):
    sentences: list[str]
    """With their citations marked."""
    has_math: bool = False

    @property
    def cited(self) -> list[str]:
        """Keys of the bibliography, in the order of their numbers."""
        return list(dict.fromkeys(_CITED.findall(" ".join(self.sentences))))

    def _paragraph(self, markup: Literal["latex", "markdown"], citation: Callable[[str], str]) -> str:
        parts = enumerate(_CITED.split(" ".join(self.sentences)))
        return "".join(citation(part) if odd % 2 else marked_up(part, markup, self.has_math) for odd, part in parts)

    def as_markdown(self) -> str:
        paragraph = self._paragraph("markdown", lambda key: f" [{self.cited.index(key) + 1}]")
        listing = "".join(f"{number}. {REFERENCES[key].text}\n" for number, key in enumerate(self.cited, 1))
        return f"<!-- {MARK}. -->\n\n{paragraph}\n\n{listing}"

    def as_latex(self) -> str:
        return textwrap.fill(
            self._paragraph("latex", lambda key: rf"~\cite{{{key}}}"),
            100,
            break_long_words=False,
            break_on_hyphens=False,
        )


def _with_default_named(listed: tuple[object, ...]) -> list[object]:
    return ["its default" if value is None else value for value in listed]


def _has_random_support(signal: Choice[SignalFamily]) -> bool:
    return bool(signal.builtin) and not signal.component.is_dense


def _families_text(config: Config, families: Sequence[Choice[Any]]) -> str:
    return "; ".join(family_text(own, config.grid.axes_of_options(own)) for own in families)


def _signal_sentence(config: Config) -> str:
    design = config.grid.design
    signals = design.values_of("signal")
    where = ", on a uniformly random support" if all(map(_has_random_support, signals)) else ""
    if where and "separation" in (*design.axes, *config.grid.fixed):
        where += " among those that keep the separation"
    signs = ", taken in absolute value" if design.nonnegative else ""
    return f"Non-zero entries{where}: {_families_text(config, signals)}{signs}."


def _problem_sentences(config: Config) -> list[str]:
    design = config.grid.design
    if problems := design.values_of("problem"):
        sentences = [f"Φ, y and x: {_families_text(config, problems)}."]
    else:
        sentences = [f"Matrix: {_families_text(config, design.values_of('matrix'))}.", _signal_sentence(config)]
    matrices = problems or design.values_of("matrix")
    if any(config.grid.scales_columns(own, matrix) for own in config.solvers for matrix in matrices):
        sentences.append("Greedy solvers and AMP scale Φ's columns to unit norm if their norms differ over twofold.")
    if design.fixed_matrix:
        sentences.append("One matrix of each size is drawn for all trials, so the intervals hold for that matrix.")
    return sentences


def _own_defaults(choice: Choice[Solver], config: Config) -> dict[str, object]:
    """Find the defaults of a plug-in's options that the run left as they are."""
    if choice.binding is None:
        return {}
    settled = {*choice.options, *config.grid.varied_or_tuned(choice), *OFFERED}
    arguments = [own for own in choice.binding.signature.arguments if own.name in choice.keywords]
    return {own.name: own.default for own in arguments if own.default is not None and own.name not in settled}


def _solver_text(choice: Choice[Solver], info: SolverInfo, name: str, config: Config) -> str:
    remarks = []
    if options := choice.options | _own_defaults(choice, config):
        remarks.append(
            options_text(for_print(options)) + (", inferred from the published figure" if info.inferred else "")
        )
    if choice.plugin:
        remarks.append(choice.plugin.provenance)
    if choice.component.is_bound:
        remarks.append(
            "least squares on the true support, a bound" if choice.component.shown == "support" else "a bound"
        )
    if info.plain:
        remarks.append("on plain NumPy primitives")
    if info.told:
        remarks.append(f"given {info.told}")
    if info.method and not info.plain:
        remarks.append(info.method)
    if any(metric.component.counts_iterations for metric in config.grid.metrics):
        remarks.append(f"an iteration: {info.iteration}")
    name += _citing(choice.component.source)
    return f"{name} ({'; '.join(remarks)})" if remarks else name


def _tuning_sentences(config: Config, names: Mapping[str, str]) -> list[str]:
    tuned = []
    others = []
    for solver, grid in zip(config.solvers, config.grid.tuned, strict=True):
        tuned += [
            f"{option} of {names.get(solver.label, solver.label)} over {grid_text(_with_default_named(listed))}"
            for option, listed in grid.items()
        ]
        if not grid:
            others.append(names.get(solver.label, solver.label))
    if not tuned:
        return []
    across = config.grid.design.tuned_across
    where, each = (f"once for each {across[0]}", " a point") if across else ("at each point", "")
    metric = config.grid.metrics[0].label
    how = f"Tuned {where} for {metric}, on {config.tuning_trials:,} trials{each} that score nothing else"
    if config.grid.design.tunes_each:
        how = f"Oracle tuning, a bound, keeps for each trial the value whose {metric} against the true signal is best"
    sentences = [f"{how}: {'; '.join(tuned)}."]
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


def _paper_sentences(matched: Placement) -> list[str]:
    notes = matched.published.notes
    figure = notes.get("figure", "the paper") + _citing(notes.get("source", ""))
    sentences = [f"Markers are the published points of {figure}."]
    if "inferred" in notes:
        sentences.append(f"Inferred from that figure: {notes['inferred']}.")
    return sentences


def methods_of(
    config: Config, experiment: Experiment[Any], main: Table, record: Record, paper: Placement | None, style: Style
) -> Methods:
    infos = [main.solver(own.label) for own in config.solvers]
    entries = [
        _solver_text(own, info, style.labels.get(own.label, info.title), config)
        for own, info in zip(config.solvers, infos, strict=True)
    ]
    sentences = [experiment.description(config)]
    if not experiment.describes_problems:
        sentences += _problem_sentences(config)
    if entries:
        sentences.append(f"Solvers, all on the same problems: {', '.join(entries)}.")
    sentences += _tuning_sentences(config, style.labels)
    sentences += _trial_sentences(config, record, says_threshold=not experiment.describes_problems)
    if paper:
        sentences += _paper_sentences(paper)
    if record["solves"]["errors"]:
        sentences.append("A solve that gave an error is scored as the answer x̂ = 0, and its time counts.")
    sentences += [f"The code of {label} was loaded afresh {when}." for label, when in record["loaded_afresh"].items()]
    sentences += [f"The trials of {label} cannot be repeated exactly." for label in record["unrepeatable"]]
    versions = record["versions"]
    if "octave" in versions:
        sentences.append(f"MATLAB files were run in GNU Octave {versions['octave']}.")
    sentences.append(f"Computed with spcli {versions['spcli']}{_citing('spcli')} and NumPy {versions['numpy']}.")
    return Methods(sentences, style.math)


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
