"""Whether a point's sizes and structure fit each other, and its matrix. The grid asks at every point."""

import math

from spcli._utils import limits
from spcli.design.choice import Choice
from spcli.design.design import Settings
from spcli.exceptions import InputError
from spcli.problems.model import Model
from spcli.problems.registry import MatrixFamily, SignalFamily


def require_problem_fits(m: int, N: int, vectors: int = 1) -> None:
    limit = f"over the limit of {limits.ARRAY_ENTRIES // 2**27} GiB a problem"
    if m * N > limits.ARRAY_ENTRIES:
        raise InputError(f"a {m:,}×{N:,} matrix takes {m * N / 2**27:,.1f} GiB, {limit}; lower m or N")
    if vectors * (length := max(m, N)) > limits.ARRAY_ENTRIES:
        size = vectors * length / 2**27
        raise InputError(f"{vectors:,} vectors of length {length:,} take {size:,.1f} GiB, {limit}; lower vectors")


def require_sizes_fit(model: Model, matrix: Choice[MatrixFamily]) -> None:
    m, N, K = model.m, model.N, model.K
    if matrix.component.is_subsampled and m > N:
        raise InputError(f"{matrix.label} has only N={N} rows to choose from; lower m={m}, or choose another matrix")
    rows, columns = (m, N) if matrix.entries is None else matrix.entries.shape
    if m > rows or columns != N:
        have = f"{matrix.label}, which is {rows}×{columns}"
        raise InputError(f"m={m} and N={N} do not fit {have}; give no more measurements (m) than {rows}")
    if K % model.block or N % model.block:
        raise InputError(
            f"blocks of {model.block} do not divide K={K} and N={N}; make both multiples of the block size"
        )
    require_problem_fits(m, N, model.vectors)


def require_rows_left(model: Model, matrix: Choice[MatrixFamily]) -> None:
    if matrix.entries is not None and len(matrix.entries) == model.m:
        raise InputError(f"risk needs rows that the solver has not seen; give an m below {model.m}, or drop risk")


def require_structure_fits(model: Model, signal: Choice[SignalFamily]) -> None:
    traits = signal.component
    has_structure = model.vectors > 1 or model.block > 1 or model.nonnegative or model.separation > 1
    if traits.is_dense and has_structure:
        raise InputError(f"{signal.label} come as they are; drop vectors, block, nonnegative and separation")
    if model.separation == 1:
        return
    if signal.plugin or traits.random_count or model.block > 1:
        what = "blocks" if model.block > 1 else signal.label
        raise InputError(f"separation cannot space out {what}; drop one of them")
    needed = (model.K - 1) * model.separation + 1
    if needed > model.N:
        raise InputError(f"K={model.K} entries {model.separation} apart need N={needed}; lower K or the separation")


def most_entries(settings: Settings) -> float:
    """Find the largest K that fits. A user's problem may keep its sizes to itself."""
    return float(min(settings.get("m", math.inf), settings.get("N", math.inf)))


def with_sizes(settings: Settings) -> Settings:
    """With the m and K that the ratios delta and rho stand for."""
    sized = dict(settings)
    if "delta" in settings:
        sized["m"] = max(1, round(settings["delta"] * sized["N"]))
    if "rho" in settings:
        sized["K"] = max(1, round(settings["rho"] * sized["m"]))
    return sized
