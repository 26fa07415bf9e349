"""The families of matrices, signals and noise, apart from their code so that configs are checked without NumPy."""

from dataclasses import dataclass

from spcli import limits, values
from spcli.components import Component, Option

PERTURBATIONS = ("signal", "measurement")


@dataclass(frozen=True, kw_only=True)
class Family(Component):
    description: str
    is_complex: bool = False


@dataclass(frozen=True, kw_only=True)
class MatrixFamily(Family):
    """Its function is `f(rng, m, N, **options)`. Its columns have norms of about 1."""

    module: str = "problems.matrices"
    like_gaussian: bool = False
    """A real matrix on which ℓ1 has the threshold of a Gaussian one."""


@dataclass(frozen=True, kw_only=True)
class SignalFamily(Family):
    """Its function is `f(rng, K, **options)`, and returns the non-zero entries."""

    module: str = "problems.signals"
    random_count: bool = False
    """Its number of non-zeros has the mean K."""


@dataclass(frozen=True, kw_only=True)
class NoiseFamily(Family):
    """Its function is `f(rng, count, **options)`, and returns that many entries of variance 1."""

    module: str = "problems.noises"


def _decay(default: float) -> dict[str, Option]:
    return {"p": Option(default, values.number(0, 100, above=True), "the rate of decay")}


_MATRICES = (
    MatrixFamily(name="gaussian", description="i.i.d. N(0, 1/m) entries", like_gaussian=True),
    MatrixFamily(
        name="gaussian-unit",
        description="i.i.d. Gaussian entries, with columns scaled to unit norm",
        like_gaussian=True,
    ),
    MatrixFamily(name="bernoulli", description="i.i.d. ±1/√m entries", like_gaussian=True),
    MatrixFamily(name="fourier", description="m random rows of the DFT, with unit columns", is_complex=True),
    MatrixFamily(name="dct", description="m random rows of the DCT-II", like_gaussian=True),
    MatrixFamily(
        name="real-fourier",
        description="the real and imaginary parts of m/2 random frequencies, with unit columns",
    ),
    MatrixFamily(
        name="conditioned",
        description="random singular vectors and geometrically spaced singular values",
        options={"condition": Option(10.0, values.number(1, 1e12), "the largest singular value over the least")},
    ),
    MatrixFamily(
        name="correlated",
        description="N(0, 1/m) entries, correlated by rho^|i−j| between columns i and j",
        options={"rho": Option(0.5, values.number(-1, 1), "the correlation of neighbouring columns")},
    ),
    MatrixFamily(
        name="sparse",
        description="d entries of 1/√d at random in each column",
        options={"d": Option(8, values.integer(1, limits.DIMENSION), "non-zero entries in a column")},
    ),
)

_SIGNALS = (
    SignalFamily(name="gaussian", description="N(0, 1)"),
    SignalFamily(name="zero-one", description="1"),
    SignalFamily(name="rademacher", description="±1"),
    SignalFamily(name="uniform", description="uniform on [−1, 1]"),
    SignalFamily(name="power-law", description="±i^−p", options=_decay(2.0)),
    SignalFamily(name="exponential", description="±exp(−p(i−1))", options=_decay(0.5)),
    SignalFamily(name="complex-gaussian", description="circular complex Gaussian of variance 1", is_complex=True),
    SignalFamily(
        name="bernoulli-gaussian",
        description="N(0, 1), each entry being non-zero with probability K/N",
        random_count=True,
    ),
)

_NOISES = (NoiseFamily(name="gaussian", description="Gaussian"),)

MATRICES = {family.name: family for family in _MATRICES}
SIGNALS = {family.name: family for family in _SIGNALS}
NOISES = {family.name: family for family in _NOISES}
