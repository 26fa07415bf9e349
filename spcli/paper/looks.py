"""One name, colour and marker for each solver, in all the figures and tables of a paper."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from spcli.config.base import Config
from spcli.config.style import BY_CURVE, NO_HIGHLIGHT, Style
from spcli.design.choice import Choice, default_label
from spcli.design.tables import SolverInfo, Table
from spcli.experiments.titles import general_title
from spcli.plotting.charts import solver_names
from spcli.plotting.looks import highlighted, solver_looks
from spcli.solvers.registry import SOLVERS, Solver

_ENTRY = "someone's entry in a ranking"  # in place of its code


class Experimented(NamedTuple):
    config: Config
    main: Table
    style: Style


class _Who(NamedTuple):
    """What gives a solver the same name in two experiments."""

    label: str
    code: str
    is_tuned: bool

    @property
    def look(self) -> str:
        """What gives it the same look. Tuning changes only its name."""
        return repr((self.label, self.code))


def _has_default_label(solver: Choice[Solver]) -> bool:
    return solver.plugin is not None and solver.label == default_label(solver.plugin.label, solver.options)


def papers_labels(configs: Iterable[Config]) -> dict[str, str]:
    """Find the plug-ins that one experiment leaves unlabelled and another labels. They go by that label."""
    solvers = [solver for config in configs for solver in config.solvers if solver.plugin]
    labelled = {own.identity(): own.label for own in reversed(solvers) if not _has_default_label(own)}
    return {
        own.label: labelled[own.identity()] for own in solvers if _has_default_label(own) and own.identity() in labelled
    }


class Looks:
    def __init__(self, experiments: Mapping[str, Experimented], style: Style) -> None:
        """`style` is that of the paper's defaults."""
        self._experiments = experiments
        self._style = style
        self._labels = papers_labels(own.config for own in experiments.values())
        self._solvers: dict[_Who, SolverInfo] = {}
        self._names: dict[_Who, list[str]] = {}
        for name, experiment in experiments.items():
            for label, printed in solver_names(experiment.main).items():
                who = self._who(name, label)
                if who not in self._solvers or label == who.label:
                    self._solvers[who] = replace(experiment.main.solver(label), label=who.look)
                if label == who.label:
                    self._names.setdefault(who, []).append(printed)
        if style.highlight:
            self._highlight = next((who.look for who in self._solvers if who.label == style.highlight), NO_HIGHLIGHT)
        else:
            authors = [solver for who, solver in self._solvers.items() if who.code != _ENTRY]
            self._highlight = highlighted(authors, Style()) or NO_HIGHLIGHT
        by_look = {own.label: own for own in self._solvers.values()}
        self._looks = solver_looks(list(by_look.values()), Style(highlight=self._highlight))

    def _who(self, experiment: str, label: str) -> _Who:
        config, main, _ = self._experiments[experiment]
        info = main.solver(label)
        if not info.is_plugin:
            return _Who(label, f"{info.algorithm} {info.options}", bool(info.tuned))
        solver = next((own for own in config.solvers if own.label == label), None)
        if solver is None:
            return _Who(label, _ENTRY, bool(info.tuned))
        shared = self._labels.get(label, label)
        return _Who(label if shared in config.labels else shared, solver.identity(), bool(info.tuned))

    def _name(self, who: _Who) -> str:
        """A built-in's name follows what it is told, as ℓ1-LP and ℓ1-BPDN do. Where that differs, it has neither."""
        solver, names = self._solvers[who], self._names.get(who, [who.label])
        if len(set(names)) == 1 or solver.is_plugin:
            return Counter(names).most_common(1)[0][0]
        general = replace(solver, title=general_title(SOLVERS[solver.algorithm]))
        return solver_names(Table(rows=[{"solver": general.label}], solvers=[general]))[general.label]

    def style_for(self, experiment: str) -> Style:
        """Lay an experiment's own style over the paper's looks."""
        _, main, own = self._experiments[experiment]
        given: dict[str, dict[str, str]] = {key: {} for key in BY_CURVE}
        highlight = NO_HIGHLIGHT
        for label, printed in solver_names(main).items():
            who = self._who(experiment, label)
            given["colors"][label], given["markers"][label] = self._looks[who.look].values()
            if self._name(who) != printed:
                given["labels"][label] = self._name(who)
            for key in BY_CURVE:
                if who.label in getattr(self._style, key):
                    given[key][label] = getattr(self._style, key)[who.label]
            if who.look == self._highlight:
                highlight = label
        style = Style(**given).under(own)
        return style.replaced(labels=self._telling_tuned(experiment, style), highlight=own.highlight or highlight)

    def _telling_tuned(self, experiment: str, style: Style) -> dict[str, str]:
        """Give the style's labels. One that the whole paper shares would hide which experiments tune the solver."""
        labels = dict(style.labels)
        for label in solver_names(self._experiments[experiment].main):
            who = self._who(experiment, label)
            is_shared = label in labels and labels[label] == self._style.labels.get(who.label)
            if is_shared and who.is_tuned and who._replace(is_tuned=False) in self._solvers:
                labels[label] += " (tuned)"
        return labels
