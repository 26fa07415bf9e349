"""What a sweep can measure."""

from dataclasses import dataclass

from spcli.components import Component


@dataclass(frozen=True)
class Metric(Component):
    """Its function turns stored outcomes into one score a trial."""

    title: str
    summary: str
    """A function of `metrics.summaries`."""
    scored_in_worker: bool = False

    @property
    def larger_is_better(self) -> bool:
        return self.summary == "rate"

    @property
    def is_count(self) -> bool:
        return self.name in ("missed", "false-alarms", "iterations")


METRICS = {
    name: Metric(name, "metrics.scores", title, summary, name == "residual")
    for name, title, summary in (
        ("success", "rate of exact recovery", "rate"),
        ("nmse", "NMSE, dB", "decibels"),
        ("distortion", "mean distortion ‖x̂ − x‖", "mean"),
        ("support", "rate of the exact support", "rate"),
        ("missed", "mean missed entries", "mean"),
        ("false-alarms", "mean false alarms", "mean"),
        ("iterations", "mean iterations", "mean"),
        ("seconds", "median solve time, s", "median"),
        ("residual", "mean ‖y − Φx̂‖ / ‖y‖", "mean"),
    )
}
