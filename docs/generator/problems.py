"""problems.md, from the axes and from the registries of matrices, signals and noise."""

from collections.abc import Iterator, Mapping

from docs.generator.markdown import code, prose, table, value
from spcli.design.axes import ALL_QUANTITIES, FAMILIES
from spcli.problems.registry import MATRICES, NOISES, SIGNALS, Family


def _axes_table() -> str:
    rows = [(code(name), prose(quantity.help)) for name, quantity in ALL_QUANTITIES.items()]
    for name in FAMILIES:
        rows.append((code(name), f"The kind of {name}."))
        rows.append((code(f"{name}.OPTION"), f"An option of the {name}."))
    flat = "A solver that lacks it, or whose option cannot take these values, is a flat reference line."
    rows.append(("`solver.OPTION`", f"An option of every solver that has it. {flat}"))
    rows.append(("`LABEL.OPTION`", "An option of the one solver with that label, as in `--vary htp.step=0.5,1`."))
    return table(["axis", "meaning"], rows)


def _family_tables(kind: str, families: Mapping[str, Family]) -> Iterator[str]:
    yield table([code(f"--{kind}"), "meaning"], [(code(name), prose(own.help)) for name, own in families.items()])
    owners: dict[tuple[str, str, str], list[str]] = {}
    for name, family in families.items():
        for key, option in family.options.items():
            default = "" if option.default is None else value(option.default)
            owners.setdefault((code(key), prose(option.help), default), []).append(code(name))
    rows = [
        (key, "all" if len(names) == len(families) else ", ".join(names), meaning, default)
        for (key, meaning, default), names in owners.items()
    ]
    yield table(["option", "of", "meaning", "default"], rows)


def blocks() -> Iterator[str]:
    yield "# Problems"
    yield (
        "Each trial draws a problem y = Φx + e. The matrix Φ is m×N, the signal x has K non-zero entries, and e is "
        "noise. Options go in brackets, as in `--matrix 'conditioned(condition=100)'`. A matrix, a signal or a noise "
        "can also be your own function, as in `--signal ./mine.py:signal`."
    )
    yield "## Axes"
    yield "[`spcli sweep`](commands.md#sweep) varies any of these, as in `--vary m=40:120:10`."
    yield _axes_table()
    yield "## Matrices"
    yield from _family_tables("matrix", MATRICES)
    yield (
        "A file, such as `--matrix data.mat:A`, gives your matrix in every trial. It sets m and N, and a smaller "
        "varied m draws that many of its rows. An experiment uses the matrix as it is, and warns if the norms of its "
        "columns differ by more than a factor 2."
    )
    yield "## Signals"
    yield "The non-zero entries lie on a uniformly random support."
    yield from _family_tables("signal", SIGNALS)
    yield "## Noise"
    yield (
        "Noise that is added needs one size: `snr`, `level` or `sigma`, as the [axes](#axes) define them. With "
        "`--perturbation signal`, a `level` or a `sigma` perturbs x off its support instead of y."
    )
    yield from _family_tables("noise", NOISES)
