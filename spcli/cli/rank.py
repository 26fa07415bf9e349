"""`spcli rank`."""

from typing import Annotated, Any

import typer

from spcli.cli import experiments, flags
from spcli.ranking.settings import RankingConfig, solvers_and_entries
from spcli.registry import load

_SETTINGS = RankingConfig.declared()


def _print_leaderboard() -> None:
    from spcli.cli.summary import print_tables
    from spcli.ranking.run import ranking_tables
    from spcli.results.outputs import plain_tables

    config = load(experiment=RankingConfig.experiment)
    assert isinstance(config, RankingConfig)
    print_tables(config.experiment, plain_tables(ranking_tables(config, None)))
    print(f"This is the leaderboard of {config.suite}. Add --out DIR for its tables and figures,")
    print("or rank your own solver with: spcli rank ./mine.py:solve")


def rank(
    named: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOLVER]...",
            help="The solvers to rank, such as `./mine.py:solve`, `./mine.m`, `'htp(step=2)'` or `theirs/entry.json`.",
        ),
    ] = None,
    **given: Any,
) -> int:
    source, switches = experiments.config_in(given), experiments.switches_in(given)
    ranked = solvers_and_entries([*(named or []), *(given["solvers"] or [])])
    settings = flags.typed(_SETTINGS, given | {"solvers": ranked["solvers"]})
    if ranked["entries"]:
        settings["entries"] = ranked["entries"]
    if not (source or settings or any(switches)):
        _print_leaderboard()
        return 0
    return experiments.carry_out(lambda: load(source, settings, RankingConfig.experiment), switches)


rank.__doc__ = RankingConfig.__doc__
flags.with_parameters(rank, experiments.parameters_for(_SETTINGS))
