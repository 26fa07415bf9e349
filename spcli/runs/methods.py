"""methods.md: a paragraph that says exactly what was run, with its references."""

from typing import Any

from spcli.bibliography import REFERENCES
from spcli.config.choice import Choice
from spcli.config.models import Config
from spcli.experiments.experiment import Experiment
from spcli.experiments.rows import told_text
from spcli.files import MARK
from spcli.report.markup import markdown


def _described(choice: Choice, decay: float = 0.0) -> str:
    options = (choice.component.resolve(choice.options) if choice.builtin else choice.options) | (
        {"p": decay} if decay else {}
    )
    varied = f" with {', '.join(f'{name} = {value}' for name, value in options.items())}" if options else ""
    if choice.builtin:
        return f"{choice.component.description}{varied}"
    if choice.plugin:
        return f"drawn by {choice.plugin.label} (SHA-256 {choice.plugin.revision[:8]}){varied}"
    return f"the fixed matrix {choice.label} (SHA-256 {choice.digest[:8]})"


def _problems(config: Config) -> str:
    varied = [name for name, _ in getattr(config, "vary", ()) if name.startswith(("matrix.", "signal."))]
    matrices = [_described(choice) for choice in config.problem_choices if choice.kind == "matrix"]
    signals = [_described(c, config.point(c, 1, 1).decay) for c in config.problem_choices if c.kind == "signal"]
    uniform = all(choice.builtin for choice in config.problem_choices if choice.kind == "signal")
    return (
        f"Matrix: {'; '.join(matrices)}. Non-zero entries{', on a uniformly random support' * uniform}: "
        f"{'; '.join(signals)}{', taken in absolute value' * config.nonnegative}. "
        + (f"The varied values of {' and '.join(varied)} replace these. " if varied else "")
    )


def _solver(choice: Choice, config: Config, cited: list[str]) -> str:
    remarks = [choice.options_text + ", inferred from the published figure" * choice.inferred] * bool(choice.options)
    remarks += [f"SHA-256 {choice.plugin.revision[:8]}"] if choice.plugin else []
    remarks += ["least squares on the true support, a bound"] if choice.has("is_bound") else []
    remarks += ["on plain NumPy primitives"] if config.plain and choice.has("is_greedy") else []
    remarks += [f"told {told}"] if (told := told_text(config, choice)) else []
    name = choice.component.title if choice.label.partition("(")[0] == choice.builtin else choice.label
    if (source := choice.has("source")) and source not in cited:
        cited.append(source)
    return name + (f" [{cited.index(source) + 1}]" if source else "") + (f" ({'; '.join(remarks)})" if remarks else "")


def methods_text(config: Config, experiment: Experiment, record: dict[str, Any], has_published: bool) -> str:
    cited: list[str] = []
    solvers = ", ".join(_solver(choice, config, cited) for choice in config.solvers)
    precision, checks, versions = getattr(config, "precision", None), record["cvxpy_agreement"], record["versions"]
    trials = f"up to {config.trials:,}" if precision else f"{config.trials:,}"
    sentences = [
        experiment.description(config),
        _problems(config).strip(),
        f"Solvers, all on the same problems: {solvers}.",
        f"Each point has {trials} independent trials, from seed {config.seed}"
        + (f", and stops once its rate's interval is within ±{precision:g}." if precision else "."),
        f"Recovery is exact if ‖x̂ − x‖ ≤ {config.threshold:g}·‖x‖. Bands are 95% intervals.",
        f"CVXPY solved {checks['checked']:,} of the ℓ1 problems again, and agreed on {checks['agreed']:,}."
        * bool(checks["checked"]),
        f"A solve of over {config.timeout:g} s is an error." if config.timeout else "",
        f"{record['solves']['errors']:,} solves gave an error; rates count them as failures."
        * bool(record["solves"]["errors"]),
    ]
    if has_published and (paper := experiment.paper(config)):
        sentences.append(f"Markers are the published points of {paper.notes.get('figure', 'the paper')}.")
        if (source := paper.notes.get("source")) in REFERENCES:
            cited += [source] * (source not in cited)
            sentences[-1] = f"{sentences[-1][:-1]} [{cited.index(source) + 1}]."
        sentences.append(f"Inferred from that figure: {paper.notes['inferred']}." if "inferred" in paper.notes else "")
    sentences.append(f"Computed with spcli {versions['spcli']} and NumPy {versions['numpy']}.")
    references = "".join(f"{number}. {REFERENCES[key].text}\n" for number, key in enumerate(cited, 1))
    return f"<!-- {MARK}. -->\n\n{markdown(' '.join(filter(None, sentences)))}\n\n{references}".rstrip() + "\n"
