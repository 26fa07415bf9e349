"""Rendering is half the time of a small run, so a test writes blank figure files unless it is marked `real_figures`.

The figures themselves are still built, and `Result.figures` has them.
"""

from spcli.report.figures import NotebookFigure, save

SWITCH = "SPCLI_TESTS_BLANK_FIGURES"


def save_blank(_figure, path, style=None):
    save(NotebookFigure((1, 1)), path, style)
