"""`spcli solvers`."""

from spcli.solvers.registry import SOLVERS


def solvers() -> None:
    """List the solvers, with their sources and options.

    Example: spcli solvers
    """
    from spcli._utils.bibliography import REFERENCES  # slow to load

    for solver in SOLVERS.values():
        forms = "dense, sparse or matrix-free operator" if solver.takes_operators else "dense, or sparse made dense"
        source = (
            REFERENCES[solver.source].text if solver.source else "least squares on the true support: a bound, in sweeps"
        )
        print(f"{solver.name}\n  about:     {solver.help}\n  source:    {source}")
        print(f"  takes:     Φ {forms}; real or complex; {'needs K' if solver.needs_K else 'K is not needed'}")
        print(f"  iteration: {solver.iteration}")
        for name, option in solver.options.items():
            default = "" if option.default is None else f" (default {option.default})"
            print(f"  option:    {name}: {option.help}{default}")
        print()
    print(
        "Set options as --solvers 'romp(group=leading)'. `published` is the paper's four, with the rules "
        "inferred from it."
    )
    print("Your own solver is ./mine.py:solve, package.module:solve or ./baseline.m.")
