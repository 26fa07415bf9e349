"""solvers.md, from the registry of solvers."""

from collections import Counter
from collections.abc import Iterator

from docs.generator.markdown import code, codes, prose, table, value
from spcli._utils.bibliography import REFERENCES
from spcli._utils.components import Option
from spcli.solvers.registry import SOLVERS, Solver

_SHARED_FROM = 4  # solvers; an option that so many have, with one default, is described once

Row = tuple[str, str, str]


def _option_row(name: str, option: Option) -> Row:
    return code(name), prose(option.help), "" if option.default is None else value(option.default)


def _option_rows(solver: Solver) -> list[Row]:
    return [_option_row(name, option) for name, option in solver.options.items()]


def _use_of_K(solver: Solver) -> str:
    if solver.needs_K:
        return "needed"
    return "optional" if solver.uses_K else "unused"


def _facts(solver: Solver) -> Iterator[str]:
    if solver.source:
        yield f"**Source:** {prose(REFERENCES[solver.source].text)}"
    if solver.is_bound:
        yield f"**Needs:** the true {solver.shown}."
        return
    if solver.needs_K:
        yield "**Needs:** K."
    elif solver.uses_K:
        yield "**Needs:** only Φ and y, but it uses K if it is given it."
    else:
        yield "**Needs:** only Φ and y."
    if solver.takes_operators:
        yield "**Takes:** a dense Φ, a sparse one or an operator."
    else:
        yield "**Takes:** a dense Φ, or a sparse one, which it makes dense."
    if solver.always_told_noise:
        yield "**Noise:** an experiment always tells it `noise_norm`."
    iterates = "" if solver.has_iterates else " It shows no iterates to the axis `iteration`."
    yield f"**One iteration:** {prose(solver.iteration)}.{iterates}"
    for option, grid in solver.tuning.items():
        tried = ", ".join("its own rule" if own is None else value(own) for own in grid)
        yield f"**Tuning grid of `{option}`:** {tried}."


def blocks() -> Iterator[str]:
    counts = Counter(row for solver in SOLVERS.values() for row in _option_rows(solver))
    shared = [row for row, count in counts.items() if count >= _SHARED_FROM]

    yield "# Solvers"
    yield (
        "All solvers take real or complex data. Set an option as `--solvers 'romp(group=leading)'`, under `options` "
        "in a config, or as a keyword of [`spcli.recover`](library.md#recover). `--tune all` tries every combination "
        "of a solver's tuning grids. Those of `lam` and `epsilon` suit unit columns and entries of about 1."
    )
    rows = [
        (f"[`{name}`](#{name})", solver.title, _use_of_K(solver), "yes" if solver.takes_operators else "no")
        for name, solver in SOLVERS.items()
        if not solver.is_bound
    ]
    yield table(["solver", "name in figures", "K", "takes an operator"], rows)
    for name, solver in SOLVERS.items():
        yield f"## {name}"
        yield prose(solver.help)
        yield "\n".join(f"- {fact}" for fact in _facts(solver))
        if own := [row for row in _option_rows(solver) if row not in shared]:
            yield table(["option", "meaning", "default"], own)
        common = [key for key, option in solver.options.items() if _option_row(key, option) in shared]
        if common:
            yield f"It takes these [shared options](#shared-options): {codes(common)}."
    yield "## Shared options"
    yield (
        "Unless you set them, `nonnegative`, `joint` and `block` are off in `recover`, and follow the way that the "
        "signal is drawn in an experiment."
    )
    yield table(["option", "meaning", "default"], shared)
