"""The `spcli` command: its subcommands, and how errors and signals end it.

Command modules import NumPy and the rest inside their functions, so that help and refusals come at once.
"""

import atexit
import gc
import io
import os
import signal
import sys
import warnings
from typing import Annotated, Any, NoReturn

import typer

from spcli._utils.version import __version__
from spcli.cli import build, experiments, folders, rank, recover, rip, solvers
from spcli.cli.help import Command, Group
from spcli.cli.interrupts import Interrupted, raise_on_signals
from spcli.exceptions import InputError, NoteWarning, SpcliError, SpcliWarning, one_line

EXIT_CODES = {
    "0": "The command did its work.",
    "1": "A solver erred, `l1` and CVXPY disagree, `verify` found a difference, or the run could not finish.",
    "2": "The input was refused, in one line and before any work.",
    "130": "Ctrl-C stopped the command.",
    "143": "SIGTERM stopped the command.",
}

app = typer.Typer(
    cls=Group,
    rich_markup_mode=None,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
)


@app.callback(invoke_without_command=True)
def spcli(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False
) -> None:
    """Sparse recovery experiments: Subspace Pursuit, its rivals and your own solver.

    The problem is to find x from y = Φx + e, where Φ is m×N, x has K non-zero entries, and e is noise.
    """
    if version or context.invoked_subcommand is None:
        print(f"spcli {__version__}" if version else context.get_help())
        raise typer.Exit


for name, command in experiments.COMMANDS.items():
    app.command(name, cls=Command)(command)
app.command(cls=Command)(rank.rank)
app.command(cls=recover.RecoverCommand)(recover.recover)
for command in (
    build.build,
    solvers.solvers,
    rip.rip,
    folders.plot,
    folders.table,
    folders.inspect,
    folders.status,
    folders.export,
    folders.bundle,
    folders.verify,
):
    app.command(cls=Command)(command)


def _fail(message: str, exit_code: int) -> NoReturn:
    print(f"error: {' '.join(message.splitlines())}", file=sys.stderr)
    sys.exit(exit_code)


def _print_warnings_plainly() -> None:
    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, SpcliWarning):
            print(f"{'note' if issubclass(category, NoteWarning) else 'warning'}: {message}", file=sys.stderr)
        else:
            show_others(message, category, *place)

    warnings.showwarning = show  # type: ignore[assignment]
    warnings.simplefilter("always", SpcliWarning)


def _collect_less_garbage() -> None:
    """Imports make many objects and no garbage. Searching them, and again at the exit, is a fifth of a short run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main() -> None:
    _collect_less_garbage()
    _print_warnings_plainly()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ:
                stream.reconfigure(encoding="utf-8")  # or a table sent to a file would lose its ℓ and ‖
            stream.reconfigure(errors="replace")  # not every terminal can show Φ
    try:
        raise_on_signals()
        exit_code = app(prog_name="spcli", standalone_mode=False)
        sys.stdout.flush()
    except SpcliError as error:
        _fail(str(error), error.exit_code)
    except typer.TyperException as error:
        context, message = getattr(error, "ctx", None), getattr(error, "format_message", error.__str__)()
        help_command = f"{context.command_path if context else 'spcli'} --help"
        _fail(f"{one_line(message).rstrip('.')}; see `{help_command}`", InputError.exit_code)
    except MemoryError:
        _fail("out of memory; use a smaller problem or fewer --jobs, or allow more memory", SpcliError.exit_code)
    except OSError as error:
        _fail(f"{one_line(error)}; check the path and the free space", SpcliError.exit_code)
    except Interrupted as interruption:
        print(f"\nstopped by {signal.Signals(interruption.number).name}{interruption.advice}", file=sys.stderr)
        sys.stderr.flush()
        # Everything is closed, and libraries' exit hooks can take seconds.
        os._exit(128 + interruption.number)
    sys.exit(exit_code)
