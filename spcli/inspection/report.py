"""`spcli inspect`: the list of a solver's failures, what they share, their figure, and one problem as a file."""

from contextlib import chdir
from pathlib import Path
from typing import Final

import numpy as np

from spcli._utils.arrays import Array
from spcli._utils.files import require_writable
from spcli.config.style import Style
from spcli.design.tables import Table
from spcli.exceptions import InputError, ResultWarning, counted, warn
from spcli.inspection.cases import StoredRun
from spcli.inspection.figure import Replayed, draw_cases
from spcli.inspection.findings import Findings, Question
from spcli.io.csvfile import write_csv
from spcli.migrations.store import open_store
from spcli.plotting.charts import solver_names, with_names
from spcli.plotting.looks import solver_looks
from spcli.plugins.streams import restore_streams
from spcli.problems.draw import Problem
from spcli.registry import EXPERIMENTS, load
from spcli.results import filenames
from spcli.results.figures import save_all
from spcli.results.kept_style import style_of
from spcli.results.outputs import experiments_in, read_tables
from spcli.results.ownership import OwnedFiles
from spcli.results.status import changed_inputs, last_run

_NAME: Final = "inspect"


def _save_problem(path: Path, suffix: str, problem: Problem, estimate: Array | None) -> None:
    arrays = {name: np.asarray(getattr(problem, name)) for name in ("Phi", "y", "K", "x", "support", "noise_norm")}
    arrays["support"] = np.sort(problem.support)
    if estimate is not None:
        arrays["x_hat"] = estimate
    with path.open("wb") as file:
        if suffix == ".npz":
            np.savez(file, allow_pickle=False, **arrays)
        else:
            import scipy.io

            as_in_matlab = {"K": float(problem.K), "support": arrays["support"] + 1.0}
            scipy.io.savemat(file, arrays | as_in_matlab, oned_as="column")


def _write_figure(owned: OwnedFiles, found: Findings, drawn: list[Replayed], main: Table, style: Style) -> None:
    names, looks = solver_names(main), solver_looks(main.solvers, style)
    lines = {found.solver: "-", found.rival: "--"}
    by_name = {names[label]: looks[label] | {"linestyle": line} for label, line in lines.items() if label}
    save_all(owned, {_NAME: draw_cases(drawn, by_name, style)}, style)


def inspect(folder: Path, question: Question, out: Path, save: Path | None) -> list[str]:
    """Write the list, the figure and any problem, and return what to say. This runs the folder's plug-ins."""
    if save and save.suffix.lower() not in (".npz", ".mat"):
        raise InputError(f"cannot tell which format {save} should have; end its name in .npz or .mat")
    experiments_in(folder)
    experiment = EXPERIMENTS.get(filenames.experiment_of(folder / filenames.CONFIG) or "")
    if experiment is None:
        raise InputError(f"{folder} holds no {filenames.CONFIG} of a run; run its experiment again")
    owned, saved = OwnedFiles(out, _NAME), OwnedFiles(save.parent if save else out, _NAME)
    owned.require_replaceable([f"{_NAME}.csv", *filenames.figure_files([_NAME])])
    saved.require_replaceable([save.name] if save else [])
    style = style_of(folder, experiment)
    main = with_names(read_tables(folder, experiment), style.labels)[experiment.name]
    place = folder.absolute()
    with open_store(folder) as store:
        if changed := changed_inputs(folder, store):
            raise InputError(f"{changed[0]} has changed since the run, so its trials cannot be replayed; run it again")
        with chdir(last_run(folder, experiment.name).workdir):
            run = StoredRun(load(place / filenames.CONFIG, {"out": place}), store)
            found = Findings(run, question, solver_names(main))
            chosen = [question.case - 1] if question.case else found.typical() or list(range(len(found.cases)))[:1]
            drawn = [found.replayed(number) for number in chosen]
            problem = run.draw(found.cases[chosen[0]]).problem if chosen else None
            restore_streams()

    if differing := sum(row["replay"] == "differs" for row in found.rows):
        warn(
            f"{counted(differing, 'replay')} gave another answer than the run, so {found.solver} is not repeatable",
            ResultWarning,
        )
    lines = found.sentences()
    if problem is None:
        for name in (f"{_NAME}.csv", *filenames.figure_files([_NAME])):  # an earlier list would pass for this one
            owned.discard(name)
        return lines
    require_writable(out)
    with owned.writing(f"{_NAME}.csv") as path:
        write_csv(path, list(found.rows[0]), (row.values() for row in found.rows))
    _write_figure(owned, found, drawn, main, style)
    lines.append(f"The list is {out / _NAME}.csv, and the figure is {out / _NAME}.png.")
    if save:
        require_writable(save.parent)
        with saved.writing(save.name) as path:
            _save_problem(path, save.suffix.lower(), problem, drawn[0].estimates.get(solver_names(main)[found.solver]))
        lines.append(f"The problem of case {chosen[0] + 1} is {save}.")
    return lines
