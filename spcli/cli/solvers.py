"""`spcli solvers`."""

from spcli.solvers.registry import SOLVERS


def solvers() -> None:
    """List the solvers with their sources, options and inputs."""
    for solver in SOLVERS.values():
        forms = "dense, sparse or matrix-free operator" if solver.takes_operators else "dense, or sparse made dense"
        print(f"{solver.name}\n  source:    {solver.source}")
        print(f"  takes:     Φ {forms}; real or complex; {'needs K' if solver.needs_K else 'K is not needed'}")
        print(f"  iteration: {solver.iteration}")
        for name, option in solver.options.items():
            default = "" if option.default is None else f" (default {option.default})"
            print(f"  option:    {name}: {option.help}{default}")
        print()
    print("Set options as --solvers 'romp(group=leading)'. Your own solver is ./mine.py:solve or package.module:solve.")
