"""One solve through `spcli.recover`, against the peers on the same problems."""

import pickle
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import spcli
from benchmarks import peers
from benchmarks.measuring import Fact, Race, Solve, agreement, command, relative_error, side_by_side
from spcli.plugins.loader import find

SPARSITIES = range(2, 63, 4)


def ours(solver: str) -> Solve:
    return lambda Phi, y, K: spcli.recover(Phi, y, K, solver).x


def problems(trials: int, **size: Any) -> list[Any]:
    """Unit columns, since `recover` scales them so and the peers do not: all then solve the same problem."""
    sizes = [size] if size else [{"K": K} for K in SPARSITIES]
    return [spcli.problem(matrix="gaussian-unit", trial=trial, **size) for size in sizes for trial in range(trials)]


def _race(solver: str, name: str, peer: Solve, trials: int, rounds: int, share: float = 1) -> Race:
    us, them = side_by_side({"us": ours(solver), "them": peer}, problems(trials), rounds).values()
    return Race(f"`{solver}`", name, us.seconds, them.seconds, agreement(us.answers, them.answers, share))


def small() -> Iterator[Race]:
    yield _race("l1", "CVXPY `norm1`, default solver", peers.cvxpy_norm1, trials=4, rounds=3, share=0.9)
    # scikit-learn ends its path at an absolute λ of about 1e-7, a little short of the optimum.
    yield _race("l1", "scikit-learn `lars_path`", peers.sklearn_lars, trials=10, rounds=5, share=0.5)
    yield _race("omp", "scikit-learn `orthogonal_mp`", peers.sklearn_omp, trials=20, rounds=5)
    yield _race("sp", "Algorithm 1 in NumPy with `lstsq`", peers.numpy_sp, trials=20, rounds=5)
    yield _race("romp", "ROMP in NumPy with `lstsq`", peers.numpy_romp, trials=20, rounds=5)


def large() -> Iterator[Race]:
    rivals = {"us": ours("sp"), "them": peers.sklearn_omp}
    us, them = side_by_side(rivals, problems(4, m=1024, N=4096, K=200), rounds=3).values()
    same = agreement(us.answers, them.answers, 0.5)  # OMP may fail where SP does not
    yield Race("`sp`, 1024×4096, K=200", "scikit-learn `orthogonal_mp`", us.seconds, them.seconds, same)


def octave(scratch: Path) -> Iterator[Fact]:
    if shutil.which("octave-cli"):
        (scratch / "nothing.m").write_text("function x = nothing(Phi, y, K)\n  x = zeros(columns(Phi), 1);\nend\n")
        (added,) = side_by_side({"": find(str(scratch / "nothing.m")).load()}, problems(2), rounds=3).values()
        yield Fact("What passing a problem to Octave and back adds to a solve", f"{1e3 * added.seconds:.1f} ms")


def cr_sparse(python: Path) -> Iterator[Race]:
    """`python` is an interpreter that has cr-sparse, whose JAX needs an older NumPy than spcli does."""
    drawn = problems(10)
    (us,) = side_by_side({"us": ours("sp")}, drawn, rounds=5).values()
    with tempfile.TemporaryDirectory() as scratch:
        exchange = Path(scratch, "exchange.pickle")
        exchange.write_bytes(pickle.dumps([(p.Phi.tolist(), p.y.tolist(), p.K) for p in drawn]))
        command(python, "-I", Path(__file__).with_name("cr_sparse_peer.py"), exchange)
        seconds, answers = pickle.loads(exchange.read_bytes())
    # Its SP has other stopping rules, so the answers are compared where they are the true signal.
    found = [
        sum(relative_error(np.array(x), problem.x) <= 1e-5 for x, problem in zip(side, drawn, strict=True))
        for side in (us.answers, answers)
    ]
    recovered = f"{found[0]} and {found[1]} of {len(drawn)} recovered"
    yield Race("`sp`", "cr-sparse's jitted SP, compile time left out", us.seconds, seconds, recovered)
