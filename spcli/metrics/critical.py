"""Critical sparsities: where a success curve falls, and how the paper's values stand against it."""

from collections.abc import Callable

from spcli.report.tables import Row, Table, algorithm_of, grouped

# Dai and Milenkovic (2009), Figure 2.
_PAPER = {
    "gaussian": {"sp": 45, "l1": 35, "omp": 19, "romp": 22},
    "zero-one": {"sp": 29, "l1": 35, "omp": 10, "romp": 10},
}
_LEVELS = {"K99": 0.99, "K50": 0.5}


def paper_algorithm(row: Row) -> str:
    """To the paper, both ℓ1 paths are one algorithm."""
    return algorithm_of(row).removesuffix("-cvxpy")


def paper_value(row: Row) -> int | None:
    """The paper's critical sparsity, if the row is of its setting. It does not say which ROMP it ran."""
    algorithm = paper_algorithm(row)
    setting = row["m"], row["N"], row.get("matrix", "gaussian")
    if setting != (128, 256, "gaussian") or (row.get("options") and algorithm != "romp"):
        return None
    return _PAPER.get(row["signal"], {}).get(algorithm)


def crossing(curve: Table, has_fallen: Callable[[Row], bool]) -> int | str:
    """The first K at which the curve has fallen; `>64` or `<=10` if that lies outside the grid."""
    first = next((row["K"] for row in curve if has_fallen(row)), None)
    if first is None:
        return f">{curve[-1]['K']}"
    return f"<={first}" if first == curve[0]["K"] > 1 else first


def _at_most(column: str, level: float) -> Callable[[Row], bool]:
    return lambda row: row[column] <= level


def _interval(curve: Table, level: float) -> tuple[int | str, int | str]:
    """From where the band first reaches down to `level`, to where it has gone below it for good."""
    last_above = max((row["K"] for row in curve if row["ci_high"] > level), default=0)
    return crossing(curve, _at_most("ci_low", level)), crossing(curve, lambda row: row["K"] > last_above)


def _critical_row(curve: Table) -> Row:
    row = {column: curve[0][column] for column in ("signal", "solver")}
    row["first_failure"] = crossing(curve, lambda point: point["successes"] < point["trials"])
    row |= {name: crossing(curve, _at_most("rate", level)) for name, level in _LEVELS.items()}
    for name, level in _LEVELS.items():
        row[f"{name}_low"], row[f"{name}_high"] = _interval(curve, level)
    paper, ends = paper_value(curve[0]), (row["first_failure"], row["K99"])
    comparable = paper is not None and all(isinstance(end, int) for end in ends)
    return row | {
        "paper_K": paper,
        "rate_at_paper_K": next((point["rate"] for point in curve if point["K"] == paper), None),
        "paper_outside_by": paper - min(max(paper, ends[0]), ends[1]) if comparable else None,
        "errors": sum(point["errors"] for point in curve),
    }


def critical_sparsities(table: Table) -> Table:
    return [_critical_row(curve) for curve in grouped(table, "signal", "solver").values()]
