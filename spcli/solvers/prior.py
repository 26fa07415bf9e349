"""The law of x's entries, as an experiment hands it to a solver that is given the true prior."""

from typing import NamedTuple


class Prior(NamedTuple):
    """An entry is non-zero with probability `density`, and is then normal about one of `means`, each as likely."""

    density: float
    means: tuple[float, ...]
    variance: float
    is_complex: bool = False
    """The normal law is then circular."""
