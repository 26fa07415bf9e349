"""The families of matrices and signals, apart from their code so that configs are checked without NumPy."""

from dataclasses import dataclass

from spcli import limits, values
from spcli.components import Component, Option

PERTURBATIONS = ("signal", "measurement")


@dataclass(frozen=True)
class Family(Component):
    description: str
    is_complex: bool = False
    like_gaussian: bool = False
    """A real matrix on which ℓ1 has the threshold of a Gaussian one."""
    random_count: bool = False
    """A signal whose number of non-zeros has the mean K."""


def _matrix(name: str, description: str, options: dict[str, Option] | None = None, **traits: bool) -> Family:
    return Family(name, "problems.matrices", description, options=options or {}, **traits)


def _signal(name: str, description: str, p: float | None = None, **traits: bool) -> Family:
    options = {} if p is None else {"p": Option(p, values.number(0, 100, above=True), "the rate of decay")}
    return Family(name, "problems.signals", description, options=options, **traits)


MATRICES = {
    family.name: family
    for family in (
        _matrix("gaussian", "i.i.d. N(0, 1/m) entries", like_gaussian=True),
        _matrix("gaussian-unit", "i.i.d. Gaussian entries, with columns scaled to unit norm", like_gaussian=True),
        _matrix("bernoulli", "i.i.d. ±1/√m entries", like_gaussian=True),
        _matrix("fourier", "m random rows of the DFT, with unit columns", is_complex=True),
        _matrix("dct", "m random rows of the DCT-II", like_gaussian=True),
        _matrix("real-fourier", "the real and imaginary parts of m/2 random frequencies, with unit columns"),
        _matrix(
            "conditioned",
            "random singular vectors and geometrically spaced singular values",
            {"condition": Option(10.0, values.number(1, 1e12), "the largest singular value over the least")},
        ),
        _matrix(
            "correlated",
            "N(0, 1/m) entries, correlated by rho^|i−j| between columns i and j",
            {"rho": Option(0.5, values.number(-1, 1), "the correlation of neighbouring columns")},
        ),
        _matrix(
            "sparse",
            "d entries of 1/√d at random in each column",
            {"d": Option(8, values.integer(1, limits.DIMENSION), "non-zero entries in a column")},
        ),
    )
}

SIGNALS = {
    family.name: family
    for family in (
        _signal("gaussian", "N(0, 1)"),
        _signal("zero-one", "1"),
        _signal("rademacher", "±1"),
        _signal("uniform", "uniform on [−1, 1]"),
        _signal("power-law", "±i^−p", p=2.0),
        _signal("exponential", "±exp(−p(i−1))", p=0.5),
        _signal("complex-gaussian", "circular complex Gaussian of variance 1", is_complex=True),
        _signal("bernoulli-gaussian", "N(0, 1), each entry being non-zero with probability K/N", random_count=True),
    )
}
