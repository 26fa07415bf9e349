"""`python -m benchmarks [--cr-sparse PYTHON] [--out FILE] [PART ...]`: measure, and write the tables.

With named parts, only their rows of the file are rewritten.
"""

import argparse
import os
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from importlib import metadata
from pathlib import Path

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"}  # before NumPy loads
os.environ |= {"XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"}

from benchmarks import auto, baselines, doubts, fastest_peers, leads, partial_dct, penalised, solves, sweeps
from benchmarks.measuring import Fact, Race
from spcli import SpcliWarning
from spcli.results.record import machine, versions

_PEERS = ("scikit-learn", "spgl1", "spams-bin", "celer", "skglm", "abess")
_TITLE = "# Benchmarks\n\nWritten by `make bench`. [Speed](../docs/explanations/speed.md) has the method.\n\n"


def _duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"


def _cells(row: Race | Fact) -> list[str]:
    if isinstance(row, Fact):
        return list(row)
    return [
        row.work,
        row.peer,
        _duration(row.ours),
        _duration(row.theirs),
        f"**{row.theirs / row.ours:.3g}×**",
        row.agreement,
    ]


def _table(headings: Sequence[str], named_by: int, rows: Iterable[Race | Fact], earlier: str) -> str:
    """A row takes the place of the earlier one whose first `named_by` cells are the same."""
    kept = [line[2:-2].split(" | ") for line in earlier.splitlines() if line.startswith("| ")]
    lines = [headings, ["---"] * len(headings), *kept, *map(_cells, rows)]
    by_name = {tuple(line[:named_by]): line for line in lines if len(line) == len(headings)}
    return "".join(f"| {' | '.join(line)} |\n" for line in by_name.values())


def _setup() -> str:
    hardware = machine()
    software = versions() | {name: found.version for name in _PEERS for found in metadata.distributions(name=name)}
    listed = ", ".join(f"{name} {version}" for name, version in software.items())
    return f"{hardware['processor']}, {hardware['cores']} cores, {hardware['system']}; {listed}.\n\n"


def _report(rows: Sequence[Race | Fact], earlier: str, parts: Sequence[str]) -> str:
    preface = earlier.partition("| ")[0] or _TITLE
    if (setup := _setup()) not in preface:
        preface += f"The rows of {', '.join(f'`{part}`' for part in parts)}: {setup}" if earlier else setup
    races, facts = ([row for row in rows if isinstance(row, kind)] for kind in (Race, Fact))
    return (
        f"{preface}{_table(['work', 'peer', 'spcli', 'peer', 'ratio', 'answers'], 2, races, earlier)}\n"
        f"{_table(['scale and start-up', 'measured'], 1, facts, earlier)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="the parts to run; all by default")
    parser.add_argument("--cr-sparse", type=Path, help="a Python that has cr-sparse")
    parser.add_argument("--out", type=Path, help="the Markdown file to write")
    arguments = parser.parse_args()
    parts: dict[str, Callable[[Path], Iterable[Race | Fact]]] = {
        "trials": sweeps.trials,
        "spams": lambda _: fastest_peers.spams(),
        "celer": lambda _: fastest_peers.celer(),
        "penalised": lambda _: penalised.races(),
        "dct": lambda _: partial_dct.against_spgl1(),
        "image": partial_dct.image,
        "small": lambda _: solves.small(),
        "large": lambda _: solves.large(),
        "cr-sparse": lambda _: solves.cr_sparse(arguments.cr_sparse) if arguments.cr_sparse else [],
        "ranking": sweeps.ranking,
        "leads": lambda _: leads.error_rates(),
        "non-convex": lambda _: baselines.non_convex(),
        "first-order": lambda _: baselines.first_order(),
        "recording": baselines.recording,
        "auto": lambda _: auto.exact_problems(),
        "tables": lambda _: auto.noisy_tables(),
        "first-run": auto.first_run,
        "doubts": lambda _: doubts.error_rates(),
        "octave": solves.octave,
        "more-trials": sweeps.more_trials,
        "size": sweeps.larger_problems,
        "start-up": sweeps.start_up,
        "store": sweeps.storing,
    }
    if set(arguments.parts) - parts.keys():
        parser.error(f"choose parts from {', '.join(parts)}")
    warnings.simplefilter("ignore", SpcliWarning)  # some of the problems are past what a solver recovers
    rows = []
    for name in arguments.parts or parts:
        start = time.perf_counter()
        with tempfile.TemporaryDirectory() as scratch:
            for row in parts[name](Path(scratch)):
                print(" | ".join(_cells(row)), flush=True)
                rows.append(row)
        print(f"the part {name} took {time.perf_counter() - start:.0f} s", flush=True)
    if arguments.out:
        keeps_others = arguments.parts and arguments.out.is_file()
        earlier = arguments.out.read_text(encoding="utf-8") if keeps_others else ""
        arguments.out.write_text(_report(rows, earlier, arguments.parts), encoding="utf-8")


if __name__ == "__main__":
    main()
