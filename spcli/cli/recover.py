"""`spcli recover`."""

import os
import sys
import traceback
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from spcli import limits, values
from spcli.config.choice import Choice as SolverChoice
from spcli.errors import InputError, SpcliError, counted
from spcli.files import expanded, is_file, require_writable

if TYPE_CHECKING:
    from spcli.solvers.answers import Recovery

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
_DOUBTFUL_RESIDUAL = 1e-4  # above what saving exact data with five digits leaves
_MOST_SHOWN = 100


class RecoverCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Let --plot stand alone or before a file name: Typer has no optional values."""
        bare = [
            word == "--plot" and not after.lower().endswith(_FIGURE_SUFFIXES)
            for word, after in zip(args, [*args[1:], ""], strict=False)
        ]
        return super().parse_args(ctx, ["--plot=" if alone else word for word, alone in zip(args, bare, strict=True)])


def _solver(name: str, options: dict[str, Any]) -> SolverChoice:
    (choice,) = parse_solvers([{"name": name, "options": options}])
    if choice.plugin:
        require_signature(choice.plugin, choice.options)
    return choice


def _require_safe_to_write(path: Path, inputs: list[Path]) -> None:
    if any(is_file(path) and is_file(source) and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is one of the inputs, and would be overwritten; choose another name")
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; name a file")
    require_writable(path.parent)


def _doubt(recovery: "Recovery", y_norm: float, m: int, options: dict[str, Any]) -> str | None:
    allowed = max(_DOUBTFUL_RESIDUAL, options.get("tol") or 0) * y_norm
    if recovery.residual_norm > max(allowed, 1.001 * (options.get("noise_norm") or 0)):
        return (
            f"{recovery.residual_norm / y_norm:.2%} of ‖y‖ is unexplained, so the answer is doubtful unless y is "
            "that noisy; try another --K or --solver"
        )
    if m < len(recovery.x) and 2 * len(recovery.support) > m:
        return (
            f"{len(recovery.support)} non-zeros can fit {m} measurements without being the true signal, so the "
            "answer is doubtful; if y is noisy or rounded, give --noise-norm"
        )
    return None


def _listed(items: list[str]) -> str:
    more = f" … and {len(items) - _MOST_SHOWN:,} more" if len(items) > _MOST_SHOWN else ""
    return " ".join(items[:_MOST_SHOWN]) + more


def _print_recovery(recovery: "Recovery", y_norm: float) -> None:
    T = recovery.support
    print(f"support ({len(T)} entries, counted from 0): {_listed([str(index) for index in T])}")
    print(f"values: {_listed([f'{value:.6g}' for value in recovery.x[T]])}")
    print(f"relative residual: {recovery.residual_norm / (y_norm or 1):.3g}")
    path = ", by CVXPY" if recovery.fallback else ""
    print(f"stop: {recovery.stop} ({recovery.stop.message}) after {counted(recovery.iterations, 'iteration')}{path}")


def recover(
    phi_file: Annotated[str, typer.Argument(metavar="PHI", help=".npy, .npz, .mat, .mtx or text; data.mat:A picks A.")],
    y_file: Annotated[str, typer.Argument(metavar="Y", help="Likewise: a row, a column, or several columns.")],
    K: Annotated[str | None, typer.Option("--K", metavar="INT", help="The sparsity, if known.")] = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="From `spcli solvers`, or ./mine.py:solve.")] = "sp",
    tol: Annotated[str | None, typer.Option(metavar="NUMBER", help="Stop at this relative residual.")] = None,
    noise_norm: Annotated[str | None, typer.Option(metavar="NUMBER", help="The norm of the noise in y.")] = None,
    option: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="Any other solver option.")] = None,
    normalize: Annotated[bool, typer.Option(help="Scale the columns to unit norm for the solver.")] = True,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Write x as .csv, .npy or .mat.")] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="[FILE]", help="Draw x and the convergence.  [default: beside --out]")
    ] = None,
) -> None:
    """Recover a sparse x from your own Φ and y."""
    goals = [f"{name}={value}" for name, value in (("tol", tol), ("noise_norm", noise_norm)) if value is not None]
    choice = _solver(solver, values.assignments([*(option or []), *goals]))
    sparsity = None if K is None else values.named("K", values.integer(1, limits.DIMENSION), K)

    from spcli.arrayio.reading import read_array, read_matrix, split_reference
    from spcli.arrayio.writing import require_known_format, write_array

    x_path, figure_path = None if out is None else expanded(out), None
    if x_path:
        require_known_format(x_path)
    if plot is not None:
        figure_path = expanded(plot) if plot else (x_path or Path("recovery")).with_suffix(".png")
        if figure_path.suffix.lower() not in _FIGURE_SUFFIXES:
            raise InputError(f"cannot tell which format {figure_path} should have; end it in .png, .pdf or .svg")
    Phi = read_matrix(phi_file)
    y = read_array(y_file, Phi.shape)
    for path in filter(None, (x_path, figure_path)):
        _require_safe_to_write(path, [split_reference(reference)[0] for reference in (phi_file, y_file)])

    from scipy.linalg import norm

    from spcli.linear.scaling import checked_measurements
    from spcli.solvers import call as entry

    y = values.named(f"{phi_file} and {y_file}", lambda given: checked_measurements(given, *Phi.shape), y)
    function = choice.plugin.load() if choice.plugin else choice.algorithm
    try:
        answer = entry.recover(Phi, y, sparsity, function, normalize=normalize, **choice.options)
    except Exception as error:
        if isinstance(error, SpcliError | MemoryError) or not choice.plugin:
            raise
        traceback.print_exc()
        raise SpcliError(f"{choice.label} raised the error above; mend the plug-in") from None

    recoveries: Any = [answer] if y.ndim == 1 else answer
    y_norms = [norm(column) for column in y.reshape(len(y), -1).T]
    if x_path:
        write_array(x_path, answer.x)
    for column, (recovery, y_norm) in enumerate(zip(recoveries, y_norms, strict=True), 1):
        if y.ndim > 1:
            print(f"column {column} of y")
        _print_recovery(recovery, y_norm)
        if doubt := _doubt(recovery, y_norm, len(y), choice.options):
            print(f"warning: {f'column {column}: ' if y.ndim > 1 else ''}{doubt}", file=sys.stderr)
    if figure_path:
        from spcli.report.figures import save
        from spcli.report.recovery_figure import recovery_figure

        title = f"{choice.label} on a {Phi.shape[0]}×{Phi.shape[1]} matrix"
        save(recovery_figure(list(recoveries), y_norms, title), figure_path)
    for path in filter(None, (x_path, figure_path)):
        print(f"wrote {path}")
