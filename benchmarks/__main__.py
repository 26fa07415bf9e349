"""`python -m benchmarks [--cr-sparse PYTHON] [--out FILE] [PART ...]`: measure, and write the tables."""

import argparse
import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from importlib import metadata
from pathlib import Path

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"}  # before NumPy loads
os.environ |= {"XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"}

from benchmarks import baselines, doubts, fastest_peers, partial_dct, solves, sweeps, waiting
from benchmarks.measuring import Fact, Race
from spcli.results.record import machine, versions

_PEERS = ("scikit-learn", "spgl1", "spams-bin", "celer")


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


def _table(headings: Sequence[str], rows: Iterable[Race | Fact]) -> str:
    return "".join(f"| {' | '.join(line)} |\n" for line in [headings, ["---"] * len(headings), *map(_cells, rows)])


def _report(rows: Sequence[Race | Fact]) -> str:
    hardware, software = machine(), versions() | {name: metadata.version(name) for name in _PEERS}
    races, facts = ([row for row in rows if isinstance(row, kind)] for kind in (Race, Fact))
    return (
        "# Benchmarks\n\nWritten by `make bench`. [Speed](../docs/explanations/speed.md) has the method.\n\n"
        f"{hardware['processor']}, {hardware['cores']} cores, {hardware['system']}; "
        f"{', '.join(f'{name} {version}' for name, version in software.items())}.\n\n"
        f"{_table(['work', 'peer', 'spcli', 'peer', 'ratio', 'answers'], races)}\n"
        f"{_table(['scale and start-up', 'measured'], facts)}"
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
        "dct": lambda _: partial_dct.against_spgl1(),
        "image": partial_dct.image,
        "small": lambda _: solves.small(),
        "large": lambda _: solves.large(),
        "cr-sparse": lambda _: solves.cr_sparse(arguments.cr_sparse) if arguments.cr_sparse else [],
        "release": solves.against_the_release,
        "waiting": waiting.against_the_second_release,
        "ranking": waiting.ranking,
        "non-convex": lambda _: baselines.non_convex(),
        "first-order": lambda _: baselines.first_order(),
        "recording": baselines.recording,
        "auto": lambda _: solves.told_nothing(),
        "doubts": lambda _: doubts.error_rates(),
        "octave": solves.octave,
        "more-trials": sweeps.more_trials,
        "size": sweeps.larger_problems,
        "start-up": sweeps.start_up,
        "store": sweeps.storing,
    }
    if set(arguments.parts) - parts.keys():
        parser.error(f"choose parts from {', '.join(parts)}")
    rows = []
    for name in arguments.parts or parts:
        with tempfile.TemporaryDirectory() as scratch:
            for row in parts[name](Path(scratch)):
                print(" | ".join(_cells(row)), flush=True)
                rows.append(row)
    if arguments.out:
        arguments.out.write_text(_report(rows), encoding="utf-8")


main()
