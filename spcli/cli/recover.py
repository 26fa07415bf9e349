"""`spcli recover`."""

import os
import re
import traceback
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spcli._utils import limits, parsers
from spcli._utils.files import expanded, is_file, require_writable
from spcli.cli import flags
from spcli.cli.help import Command
from spcli.config.choices import parse_choice
from spcli.design.choice import SOLVER, Choice
from spcli.exceptions import InputError, SpcliError
from spcli.solvers.registry import Solver

if TYPE_CHECKING:
    from spcli.cli.recovery_inputs import Inputs

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
_OPTIONS = [
    flags.parameter(
        "tol", "Stop once the relative residual ‖y − Φx‖/‖y‖ is at most this.", "NUMBER", heading="Solvers"
    ),
    flags.parameter(
        "noise_norm", "The norm of the noise in y. The solver fits y no closer than this.", "NUMBER", heading="Noise"
    ),
    flags.parameter(
        "intercept",
        "Whether to fit a free constant b, so that y ≈ Φx + b.  [default: only with --target]",
        negated=True,
        heading="The problem",
    ),
    flags.parameter(
        "y_sigma",
        "A file with the noise level of each measurement; or `relative`, for noise in proportion to y.",
        "FILE",
        heading="Noise",
    ),
    flags.parameter("nonnegative", "Look only for an x whose entries are all 0 or more.", heading="The structure of x"),
    flags.parameter("real", "Look only for a real x, although Φ or y is complex.", heading="The structure of x"),
    flags.parameter(
        "joint", "Solve for all the columns of y together, with one shared support.", heading="The structure of x"
    ),
    flags.parameter(
        "block",
        "Look for non-zero entries in blocks of this size. K still counts entries.",
        "INT",
        heading="The structure of x",
    ),
    flags.parameter(
        "weights",
        "A file with a cost for each entry of x. Give 0 to an entry that is known to be non-zero.",
        "FILE",
        heading="The structure of x",
    ),
    flags.parameter(
        "basis",
        "The basis in which the signal is sparse: `dct`, `fourier`, a PyWavelets wavelet such as `db4`, or "
        "the columns of a file.",
        "NAME",
        heading="The structure of x",
    ),
    flags.parameter(
        "shape", "The shape of the signal, such as `256x256` for an image.", "SHAPE", heading="The structure of x"
    ),
    flags.parameter(
        "sampling",
        "Read PHI as a mask of the values that were measured: `samples` of the signal, or its `fourier`, "
        "`dct`, `hadamard` or `walsh` values, in NumPy's and SciPy's orthonormal order. With --shape, PHI "
        "may list their indices. Y holds those values, or the whole grid.",
        "NAME",
        heading="The structure of x",
    ),
    flags.parameter(
        "centred",
        "Whether the grid of `--sampling fourier` has frequency 0 in its middle.",
        also=["--centered"],
        negated=True,
        heading="The structure of x",
    ),
]
_LAYOUTS = [
    flags.parameter(
        f"{prefix}{key}", f"Whether the first {part} of {name}'s table holds labels.", negated=True, heading="Input"
    )
    for prefix, name in (("", "Φ"), ("y_", "y"))
    for key, part in (("header", "row"), ("index", "column"))
]


class RecoverCommand(Command):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Let --plot stand alone or before a file name: Typer has no optional values."""
        bare = [
            word == "--plot" and not after.lower().endswith(_FIGURE_SUFFIXES)
            for word, after in zip(args, [*args[1:], ""], strict=False)
        ]
        return super().parse_args(ctx, ["--plot=" if alone else word for word, alone in zip(args, bare, strict=True)])


def _names_a_file(basis: str) -> bool:
    """A wavelet's name may have a dot too, as bior2.2 does."""
    return not re.fullmatch(r"[A-Za-z]+[0-9.]*", basis) or is_file(Path(basis))


def _options_in_files(typed: dict[str, Any]) -> dict[str, str]:
    """It takes them out of `typed`."""
    names = ["weights"] if "weights" in typed else []
    if "basis" in typed and _names_a_file(typed["basis"]):
        names.append("basis")
    if "y_sigma" in typed and parsers.folded(typed["y_sigma"]) != "relative":
        names.append("y_sigma")
    return {name: typed.pop(name) for name in names}


def _read_inputs(
    phi_file: str, y_file: str | None, target: str | None, options: dict[str, Any], said: dict[str, Any]
) -> "Inputs":
    from spcli.cli.recovery_inputs import Inputs, from_files
    from spcli.io.labels import TableLayout
    from spcli.io.regression import read_regression

    layout, y_layout = (
        TableLayout(said["header"], said["index"]),
        TableLayout(said["y_header"], said["y_index"], "--y-"),
    )
    if y_file is not None and target is None:
        return from_files(phi_file, y_file, options, layout, y_layout)
    if y_file is not None or target is None:
        raise InputError("y must come from one place; name its file second, or its column with --target")
    if options.keys() & {"sampling", "basis", "shape"}:
        raise InputError("a table's columns are no signal to sample or transform; drop --target, or that flag")
    return Inputs(*read_regression(phi_file, target, layout))


def _solved(choice: Choice[Solver], read: "Inputs", K: int | None, options: dict[str, Any], normalize: bool) -> Any:
    from spcli.recovery.recover import recover_with

    if choice.arguments:
        options = {"arguments": choice.arguments} | options
    try:
        return recover_with(
            choice.plugin or choice.builtin,
            read.Phi,
            read.y,
            K,
            options,
            normalize=normalize,
            is_table=bool(read.names),
            names=read.names,
            is_command=True,
        )
    except Exception as error:
        if isinstance(error, SpcliError | MemoryError) or not choice.plugin:
            raise
        traceback.print_exc()
        raise SpcliError(f"{choice.label} raised the error above; mend the plug-in") from None


def recover(
    phi_file: Annotated[
        str,
        typer.Argument(
            metavar="PHI",
            help="The file that holds Φ, such as .npy, .mat, .xlsx, HDF5 or text. `data.mat:A` picks the variable A.",
        ),
    ],
    y_file: Annotated[
        str | None,
        typer.Argument(
            metavar="[Y]", help="The file that holds y, as a row, a column or several columns. Use this or --target."
        ),
    ] = None,
    target: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Take y from the column of PHI's table that has this name, and Φ from the other columns.",
            rich_help_panel="Input",
        ),
    ] = None,
    K: Annotated[
        str | None,
        typer.Option(
            "--K",
            metavar="INT",
            help="The number of non-zero entries of x, if you know it. `auto` then returns at most that many.",
            rich_help_panel="The problem",
        ),
    ] = None,
    solver: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="The solver: a name from `spcli solvers`, or your own, as `./mine.py:solve`. `auto` needs neither K "
            "nor the noise level.",
            rich_help_panel="Solvers",
        ),
    ] = "auto",
    option: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="Set an option of the solver, such as `max_iterations=50`. Repeat the flag for more.",
            rich_help_panel="Solvers",
        ),
    ] = None,
    normalize: Annotated[
        bool,
        typer.Option(
            help="Whether to scale the columns of Φ to unit norm for the solver, and map the answer back.",
            rich_help_panel="The problem",
        ),
    ] = True,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Write x to this file, as .csv, .npy, .mat or .png.", rich_help_panel="Output"
        ),
    ] = None,
    plot: Annotated[
        str | None,
        typer.Option(
            metavar="[FILE]",
            help="Draw x and the convergence into this .png, .pdf or .svg file.  [default: beside --out]",
            rich_help_panel="Output",
        ),
    ] = None,
    truth: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="A file with the true x, against which the error and the PSNR are printed.",
            rich_help_panel="Output",
        ),
    ] = None,
    overwrite: Annotated[
        bool,
        typer.Option(
            "--overwrite", help="Let --out and --plot replace files that spcli did not write.", rich_help_panel="Output"
        ),
    ] = False,
    **given: Any,
) -> None:
    """Recover a sparse x from your own Φ and y.

    Example: spcli recover Phi.npy y.npy --out x.csv
    """
    said = {flag.name: given.pop(flag.name) for flag in _LAYOUTS}
    typed = {name: value for name, value in given.items() if value is not None}
    files = _options_in_files(typed)
    options = parsers.assignments([*(option or []), *(f"{name}={value}" for name, value in typed.items())])
    choice = parse_choice(SOLVER, solver)
    if choice.builtin:
        from spcli.recovery.system import FRAMING

        choice.component.resolve(
            {key: value for key, value in options.items() if key not in FRAMING}
            | dict.fromkeys(files.keys() & {"weights"})
        )
    options, sparsity = (
        choice.options | options,
        None if K is None else parsers.named("K", parsers.integer(1, limits.DIMENSION), K),
    )

    from spcli.cli import recovery_report as report
    from spcli.cli.recovery_inputs import dense, option_in
    from spcli.io.reader import read_array, split_reference
    from spcli.io.writer import holds_intercept, require_known_format, write_array
    from spcli.results.ownership import OwnedFiles

    x_path, figure_path = None if out is None else expanded(out), None
    if x_path:
        require_known_format(x_path)
    if plot is not None:
        beside = x_path or Path("recovery")
        figure_path = (
            expanded(plot)
            if plot
            else beside.with_name(f"{beside.stem}{'-plot' * (beside.suffix.lower() == '.png')}.png")
        )
        if figure_path.suffix.lower() not in _FIGURE_SUFFIXES or figure_path == x_path:
            raise InputError(
                f"cannot draw into {figure_path}; give --plot a name of its own that ends in .png, .pdf or .svg"
            )
    read = _read_inputs(phi_file, y_file, target, options, said)
    Phi, y = read.Phi, read.y
    shape = report.signal_shape(Phi, options)
    if x_path and x_path.suffix.lower() == ".png" and (len(shape) != 2 or ("sampling" not in options and y.ndim > 1)):
        raise InputError(f"{x_path} needs one image; give its --shape, such as 256x256, or write .csv, .npy or .mat")
    for name, file in files.items():
        options[name] = option_in(file, name, read, shape)
    true_x = None if truth is None else report.checked_truth(dense(read_array(truth)), truth, shape)
    inputs = [split_reference(reference)[0] for reference in (phi_file, y_file, truth, *files.values()) if reference]
    owners = {}
    for path in filter(None, (x_path, figure_path)):
        if os.path.isdir(path):
            raise InputError(f"{path} is a folder; name a file")
        owners[path] = OwnedFiles(path.parent, "recover", inputs=inputs, overwrite=overwrite)
        owners[path].require_replaceable([path.name])
    for path in owners:
        require_writable(path.parent)

    if target is not None:
        options.setdefault("intercept", True)
    has_intercept = parsers.named("intercept", parsers.boolean, options.get("intercept", False))
    report.note_a_long_search(choice, sparsity, options, shape)
    with report.showing_progress(choice.label):
        answer = _solved(choice, read, sparsity, options, normalize=normalize)
    if read.names and not answer.intercept:  # a constant column may have taken it
        has_intercept = has_intercept and not (Phi == Phi[0]).all(axis=0)[answer.support].any()
    if x_path:
        with owners[x_path].writing(x_path.name) as scratch:
            write_array(scratch, answer.x, read.names, answer.intercept if has_intercept else None)
    report.print_answer(answer, choice, true_x, read.names, has_intercept=has_intercept)
    if figure_path:
        with owners[figure_path].writing(figure_path.name) as scratch:
            report.draw(answer, choice, Phi, y, options, true_x, scratch)
    if x_path:
        levels = report.levels_of(answer.x) if x_path.suffix.lower() == ".png" else ""
        lacks_intercept = has_intercept and not holds_intercept(x_path, read.names)
        print(f"wrote {x_path}{levels}{', without the intercept' if lacks_intercept else ''}")
    if figure_path:
        print(f"wrote {figure_path}")


flags.with_parameters(recover, [*_OPTIONS, *_LAYOUTS])
