"""The settings of an experiment that can be held against a user's file of a paper's points."""

from collections.abc import Callable

from spcli._utils import parsers
from spcli.config.base import ProblemConfig
from spcli.config.settings import setting
from spcli.exceptions import InputError, counted
from spcli.published.alignment import Answers, aligned
from spcli.published.frame import Frame
from spcli.published.matcher import Placement
from spcli.published.points import Published, parse_published


class PublishedConfig(ProblemConfig):
    published: Published | None = setting(
        None,
        parse_published,
        "FILE",
        "A file of a paper's points, to draw and to test against yours: a CSV, an .xlsx sheet, or an export "
        "of WebPlotDigitizer.",
        paths=True,
        heading="A paper's points",
    )
    published_trials: int | None = setting(
        None,
        parsers.integer(1, 10**12),
        "INT",
        "The number of trials behind each of the paper's points.  [default: the file's, or 100]",
        heading="A paper's points",
    )
    published_names: tuple[str, ...] = setting(
        (),
        lambda raw: tuple(map(parsers.text, parsers.items(raw))),
        "LIST",
        "New names for the digitized curves of --published, in the file's order, such as `omp,'l1 K=4',none`.",
        heading="A paper's points",
    )
    published_scale: float | None = setting(
        None,
        parsers.number(0, 10**12, above=True),
        "NUMBER",
        "The digitized Y value that stands for a rate of 1.  [default: 1 or 100, as the points show]",
        heading="A paper's points",
    )

    @property
    def input_files(self) -> list[str]:
        return [self.published.path] if self.published else []

    def _align_digitized_curves(self, frame: Callable[[], Frame]) -> None:
        paper = self.published
        if paper and paper.curves:
            answers = Answers(names=self.published_names, scale=self.published_scale, trials=self.published_trials)
            try:
                self.published = aligned(paper, frame(), answers)
            except InputError as error:
                raise InputError(f"{paper.file_name}: {error}") from None
        elif self.published_names or self.published_scale:
            key = "published_names" if self.published_names else "published_scale"
            raise InputError(f"{key} needs an export of WebPlotDigitizer as published; name one, or drop it")

    def cautions_about(self, paper: Placement | None) -> list[str]:
        if paper is None:
            return []
        found = [f"{paper.published.file_name}: {remark}" for remark in paper.published.remarks]
        if paper.left_out:
            left_out = counted(paper.left_out, "published point")
            found.append(f"left out: {left_out} of another solver or setting, or off the grid")
        if not (self.published_trials or paper.published.states_trials):
            found.append(
                "the paper's points are taken to have 100 trials each; give their number as --published-trials"
            )
        return found
