"""bibliography.md, from the references and from what cites them."""

from collections.abc import Iterator

from docs.generator.markdown import code, prose, table
from spcli._utils.bibliography import REFERENCES
from spcli.published.points import carried, carried_names
from spcli.solvers.registry import SOLVERS


def blocks() -> Iterator[str]:
    yield "# Bibliography"
    yield (
        "A run's `methods.md` cites the works that it used, and `references.bib` has them as BibTeX. If the folder "
        "has a `references.bib` of your own, the run writes `references.spcli.bib` instead. To cite spcli itself, "
        "use [`CITATION.cff`](../../CITATION.cff)."
    )
    figures = [carried(name) for name in carried_names()]
    rows = []
    for key, reference in REFERENCES.items():
        solvers = [f"[`{name}`](solvers.md#{name})" for name, solver in SOLVERS.items() if solver.source == key]
        reproduced = [code(figure.name) for figure in figures if figure.notes.get("source") == key]
        rows.append((prose(reference.text), ", ".join(solvers), ", ".join(reproduced)))
    yield table(["work", "solver", "figures of `spcli reproduce`"], rows)
