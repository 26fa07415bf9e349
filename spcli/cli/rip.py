"""`spcli rip`."""

import json
from typing import Annotated, Any

import typer

from spcli._utils import limits, parsers
from spcli.config.presets import OneSizeConfig
from spcli.exceptions import InputError
from spcli.problems.registry import MATRICES
from spcli.registry import load
from spcli.theory.bounds import CONDITIONS

_METHODS = {"enumeration": "exact, by enumeration", "bounds meet": "exact: a searched support meets the upper bound"}


def _constant_text(order: str, constant: dict[str, Any]) -> str:
    if constant["exact"]:
        return f"δ_{order} = {constant['delta_upper']:.6g} ({_METHODS[constant['method']]})"
    lower, upper = constant["delta_lower"], constant["delta_upper"]
    return f"{lower:.6g} (searched lower bound) ≤ δ_{order} ≤ {upper:.6g} (cumulative-coherence upper bound)"


def _print_report(report: dict[str, Any]) -> None:
    low, high = report["column_norms"]
    print(f"{report['matrix']}, {report['m']}×{report['N']}, column norms from {low:.4g} to {high:.4g}")
    for order, constant in report["constants"].items():
        print(_constant_text(order, constant))
    for condition in CONDITIONS:
        verdict = report["conditions"][condition.key]
        consequence = f", so {condition.promise}" if verdict == "holds" else ""
        print(f"{condition.name} (δ_{condition.multiple}K < {condition.bound:.3g}): {verdict}{consequence}")
    if report["c_K"] is not None:
        print(f"c_K = {report['c_K']:.6g}; iteration bound 1.5K / −ln c_K = {report['iteration_bound']:.4g}")
    if report["c_K_prime"] is not None:
        print(f"c′_K = {report['c_K_prime']:.6g}")
    if "holds" not in report["conditions"].values():
        print("These conditions are sufficient, not necessary: `spcli phase-transition --matrix` measures recovery.")


def rip(
    matrix: Annotated[
        str, typer.Argument(metavar="PHI", help=f"The matrix: a file, or one to draw, from {', '.join(MATRICES)}.")
    ],
    K: Annotated[
        str,
        typer.Option(
            "--K", metavar="INT", help="The order of the constant, which is the number of non-zero entries of x."
        ),
    ],
    m: Annotated[
        str | None, typer.Option("--m", metavar="INT", help="The number of rows of a drawn matrix.  [default: 128]")
    ] = None,
    N: Annotated[
        str | None, typer.Option("--N", metavar="INT", help="The number of columns of a drawn matrix.  [default: 256]")
    ] = None,
    seed: Annotated[
        str | None, typer.Option(metavar="INT", help="The seed from which the matrix is drawn.  [default: 0]")
    ] = None,
    normalize: Annotated[bool, typer.Option("--normalize", help="Scale the columns to unit norm first.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
) -> None:
    """Bound a matrix's RIP constant δ_K.

    It also says whether the recovery theorems apply to the matrix.

    Example: spcli rip gaussian --m 20 --N 30 --K 2
    """
    sparsity = parsers.named("K", parsers.integer(1, limits.RIP_ORDER), K)
    config = load(None, {"matrix": matrix, "m": m, "N": N, "seed": seed, "K": 1})
    assert isinstance(config, OneSizeConfig)
    if sparsity > config.N:
        raise InputError(f"K={sparsity} is more than N={config.N}; lower K to {config.N} at most")
    if config.m * config.N**2 > limits.RIP_PRODUCTS:
        raise InputError(f"m·N² is over the limit of {limits.RIP_PRODUCTS:.0e} for rip; use a smaller matrix")

    from spcli.problems.draw import Draws
    from spcli.theory.rip import rip_report

    Phi = Draws(config.grid.sources).problem(config.grid.points[0].model, 0).Phi
    report = {"matrix": config.matrix.label} | rip_report(Phi, sparsity, normalize=normalize)
    if as_json:
        print(json.dumps(report, indent=2))
    else:
        _print_report(report)
