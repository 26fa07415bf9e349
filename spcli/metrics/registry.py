"""What an experiment can measure, apart from the code so that configs are checked without NumPy."""

from dataclasses import dataclass
from typing import Literal

from spcli._utils import parsers
from spcli._utils.components import Component, Option

RECOVERED = 1e-3  # the relative error that `score` asks for, which an iterative method can reach

SummaryName = Literal["rate", "mean", "median"]
_TITLES = {"rate": "rate of {}", "mean": "mean {}", "median": "median {}"}


@dataclass(frozen=True, kw_only=True)
class Metric(Component):
    """Its function is `f(outcomes, threshold, **options)`, and gives one score for each stored trial."""

    module: str = "metrics.scores"
    noun: str
    """What one trial's score is, as a title says it."""
    summary: SummaryName = "mean"
    unit: str = ""
    scale: Literal["linear", "log"] = "linear"
    higher_is_better: bool = False
    has_direction: bool = True
    is_cost: bool = False
    """A solver that gives up at once would be the best in it."""
    lowest: float | None = 0.0
    highest: float | None = None
    """The range of its summary; None where that is open or unknown."""
    is_power_ratio: bool = False
    """Its summary is shown in decibels."""
    needs_support: bool = False
    """It reads the counts of `support.py`, which an iterate has only if a metric needs them."""
    is_count: bool = False
    counts_iterations: bool = False
    counts_mistakes: bool = False
    is_timing: bool = False
    allows_other_workers: bool = False
    """It is a timing that they do not distort."""
    errors_score_zero: bool = False
    """Its worst score is that of a solver's error, even one that could not be scored."""
    exact_recoveries_tie: bool = False
    """It measures an error, of which an exact recovery leaves only rounding."""
    needs_answer: bool = False
    """x̂ is not stored, so a worker scores it: the function is `f(answered, **options)`."""
    needs_fresh_rows: bool = False
    is_returned: bool = False
    """The solver gives it, under the name in its options."""
    has_history: bool = False
    """Its function returns a score for each iteration."""
    also_headed: tuple[str, ...] = ()
    """Other headings that a paper's points may have for it."""

    @property
    def is_zero_when_exact(self) -> bool:
        return self.exact_recoveries_tie or self.counts_mistakes

    @property
    def needs_quiet(self) -> bool:
        return self.is_timing and not self.allows_other_workers

    @property
    def is_rate(self) -> bool:
        return self.summary == "rate"

    @property
    def interval(self) -> str:
        """The name of its 95% interval."""
        if self.is_rate:
            return "Wilson's"
        if self.summary == "median":
            return "between order statistics"
        if self.is_power_ratio:
            return "Fay and Feuer's gamma"
        return "Student's"

    def title_of(self, noun: str) -> str:
        """Name its summary over the trials, such as `mean distortion`."""
        is_a_mean_by_name = self.is_power_ratio and self.summary == "mean"
        return noun if is_a_mean_by_name else _TITLES[self.summary].format(noun)


_ALL = (
    Metric(
        name="success",
        help="The share of trials in which ‖x̂ − x‖ ≤ `threshold`·‖x‖.",
        noun="exact recovery",
        summary="rate",
        highest=1.0,
        higher_is_better=True,
        also_headed=("rate",),
    ),
    Metric(
        name="nmse",
        help="The normalised mean squared error: 10·log10 of the mean of ‖x̂ − x‖²/‖x‖². It is −200 if every "
        "trial is exact.",
        noun="NMSE",
        is_power_ratio=True,
        unit="dB",
        lowest=None,
        exact_recoveries_tie=True,
    ),
    Metric(
        name="error",
        help="The mean of the relative error ‖x̂ − x‖/‖x‖.",
        noun="relative error",
        exact_recoveries_tie=True,
    ),
    Metric(
        name="psnr",
        help="The mean of 10·log10(peak²·N/‖x̂ − x‖²), which is at most 200. The peak is white for `patches`, "
        "and otherwise the largest magnitude in x.",
        noun="PSNR",
        unit="dB",
        lowest=None,
        higher_is_better=True,
        needs_answer=True,
    ),
    Metric(
        name="f1",
        help="The mean of 2·found/(2·found + missed + false alarms), which count entries of the support.",
        noun="F1 score of the support",
        highest=1.0,
        higher_is_better=True,
        needs_answer=True,
    ),
    Metric(
        name="tpr",
        help="The true positive rate: the mean share of the support that is not zero in x̂, with zero meant as in "
        "`missed`.",
        noun="true positive rate",
        highest=1.0,
        higher_is_better=True,
        needs_answer=True,
    ),
    Metric(
        name="fdr",
        help="The false discovery rate: the mean share of the non-zero entries of x̂ that are outside the support. "
        "That share is 0 if x̂ = 0.",
        noun="false discovery proportion",
        highest=1.0,
        needs_answer=True,
    ),
    Metric(
        name="risk",
        help="The mean of ‖Φ′(x̂ − x)‖²/‖Φ′x‖², which is 1 for x̂ = 0. Φ′ holds fresh rows of the same model: further "
        "draws of the matrix until there are 500 rows or 8 draws, or the rows of a file that the trial left out. "
        "Of your own function's draws, only the rows that Φ lacks count.",
        noun="relative risk",
        exact_recoveries_tie=True,
        needs_answer=True,
        needs_fresh_rows=True,
    ),
    Metric(
        name="distortion",
        help="The mean of ‖x̂ − x‖.",
        noun="distortion",
        exact_recoveries_tie=True,
        also_headed=("mean_distortion",),
    ),
    Metric(
        name="support",
        help="The share of trials in which the K largest entries of x̂ are the true support.",
        noun="exact support recovery",
        summary="rate",
        highest=1.0,
        higher_is_better=True,
        needs_support=True,
    ),
    Metric(
        name="missed",
        help="The mean number of non-zero entries of x that are zero in x̂. An entry of x̂ counts as zero if it "
        "is under 1e-9 of the largest.",
        noun="missed entries",
        is_count=True,
        counts_mistakes=True,
        needs_support=True,
    ),
    Metric(
        name="false-alarms",
        help="The mean number of zero entries of x that are not zero in x̂, with zero meant as in `missed`.",
        noun="false alarms",
        is_count=True,
        counts_mistakes=True,
        needs_support=True,
    ),
    Metric(
        name="iterations",
        help="The mean number of iterations, as each solver counts them.",
        is_cost=True,
        noun="iterations",
        counts_iterations=True,
        is_count=True,
        also_headed=("mean_iterations",),
    ),
    Metric(
        name="iterations-to-support",
        help="The mean number of iterations, over the trials that found the exact support.",
        noun="iterations",
        counts_iterations=True,
        is_count=True,
        needs_support=True,
        also_headed=("mean_iterations",),
    ),
    Metric(
        name="seconds",
        help="The median time of a solve. The run then uses one worker, so that no other disturbs the timing.",
        noun="solve time",
        summary="median",
        unit="s",
        scale="log",
        is_timing=True,
        is_cost=True,
    ),
    Metric(
        name="residual",
        help="The mean of ‖y − Φx̂‖/‖y‖. Its figure shows that mean against the iteration, at up to six points. "
        "A solver that reports no residuals is a flat line at its last one.",
        noun="relative residual",
        needs_answer=True,
        has_history=True,
    ),
    Metric(
        name="perturbation-norm",
        help="The mean norm of the perturbation that was drawn.",
        noun="norm of the perturbation",
        has_direction=False,
    ),
    Metric(
        name="returned",
        help="The mean of a number that a plug-in returns beside x, as a field of a dict, an object or a struct. "
        "Write it as `returned(name=restarts)`. A solver that does not return it has no value.",
        noun="",
        options={"name": Option("", parsers.text, "The name of the field.")},
        lowest=None,
        has_direction=False,
        is_returned=True,
    ),
    Metric(
        name="score",
        help="The mean score, from 0 to 1, by which `spcli rank` ranks. Without noise, a trial scores 1 if ‖x̂ − "
        "x‖ ≤ 0.001·‖x‖, and otherwise 0. With noise, or if x is not exactly sparse, it scores its error "
        "in decibels as a share of the oracle's. A solver's error scores 0.",
        module="metrics.closeness",
        noun="score",
        highest=1.0,
        higher_is_better=True,
        needs_answer=True,
        errors_score_zero=True,
    ),
    Metric(
        name="relative-time",
        help="The median time of a solve, as a multiple of the time of a reference solve. The run may use all cores.",
        module="metrics.reference_solve",
        noun="time, in reference solves",
        summary="median",
        scale="log",
        needs_answer=True,
        is_timing=True,
        is_cost=True,
        allows_other_workers=True,
    ),
)

METRICS = {metric.name: metric for metric in _ALL}
