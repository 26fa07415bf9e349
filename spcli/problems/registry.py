"""The families of matrices, signals and noise, apart from their code so that configs are checked without NumPy."""

from dataclasses import dataclass
from typing import Any

from spcli._utils import limits, parsers
from spcli._utils.components import Component, Option

PERTURBATIONS = ("signal", "measurement")


@dataclass(frozen=True, kw_only=True)
class Family(Component):
    description: str
    title: str = ""
    """Its name in print, where that is not its name."""
    is_complex: bool = False


@dataclass(frozen=True, kw_only=True)
class MatrixFamily(Family):
    """Its function is `f(rng, m, N, **options)`."""

    module: str = "problems.matrices"
    like_gaussian: bool = False
    """A real matrix on which ℓ1 has the threshold of a Gaussian one."""
    has_even_columns: bool = True
    """Their norms are all about 1, so no solver scales them unless it is asked to."""
    is_subsampled: bool = False
    """Its rows are some of a transform's, so it has at most N."""


@dataclass(frozen=True, kw_only=True)
class SignalFamily(Family):
    """Its function is `f(rng, K, **options)`, and returns the non-zero entries."""

    module: str = "problems.signals"
    random_count: bool = False
    """Its number of non-zeros has the mean K."""
    is_dense: bool = False
    """Its function is `f(rng, N, **options)` instead, and returns all of x. The K largest entries are its support."""
    mixture: tuple[tuple[float, ...], float] | None = None
    """If a non-zero entry is normal about one of some equally likely means: those means, and the variance."""
    takes_image: bool = False
    """Its option `image` names a file, whose grey levels it gets, from 0 to 1."""


@dataclass(frozen=True, kw_only=True)
class NoiseFamily(Family):
    """Its function is `f(rng, count, **options)`, and returns that many entries, to be sized and added to y."""

    module: str = "problems.noises"
    has_unit_variance: bool = True
    is_added: bool = True
    """If not, its function is `f(rng, clean, **options)`, and returns y itself. It then has no size."""


@dataclass(frozen=True, kw_only=True)
class ProblemFamily(MatrixFamily, SignalFamily, NoiseFamily):
    """A user's `f(rng, **options)`, which returns Φ, y and x. It stands for the matrix, the signal and the noise."""


# The draw applies it, so no signal's function gets it.
_SCALE = {"scale": Option(1.0, parsers.number(1e-100, 1e100), "A factor on all the entries.")}
# Likewise for the matrices whose columns differ in length.
_UNIT = {"unit_columns": Option(False, parsers.boolean, "Scale each column to unit norm.")}


def _signal(name: str, description: str, options: dict[str, Option] | None = None, **traits: Any) -> SignalFamily:
    return SignalFamily(name=name, description=description, options=(options or {}) | _SCALE, **traits)


def _decay(default: float) -> dict[str, Option]:
    return {"p": Option(default, parsers.number(0, 100, above=True), "The rate of decay.", title="decay rate")}


_MATRICES = (
    MatrixFamily(
        name="gaussian",
        help="The entries are independent and normal, with mean 0 and variance 1/m.",
        title="Gaussian",
        description="i.i.d. N(0, 1/m) entries",
        like_gaussian=True,
    ),
    MatrixFamily(
        name="gaussian-unit",
        help="The entries are independent and normal, and each column is then scaled to unit norm.",
        title="unit-column Gaussian",
        description="i.i.d. Gaussian entries, with columns scaled to unit norm",
        like_gaussian=True,
    ),
    MatrixFamily(
        name="bernoulli",
        help="The entries are independent, and each is +1/√m or −1/√m.",
        title="Bernoulli",
        description="i.i.d. ±1/√m entries",
        like_gaussian=True,
    ),
    MatrixFamily(
        name="fourier",
        help="It has m random rows of the DFT, with unit columns, and is complex. Solvers do not know that x is "
        "real, unless you write `sp(real=true)`. Half of the draws at m = N/2 hold the constant row, which "
        "helps zero-one signals greatly.",
        title="partial Fourier",
        description="m random rows of the DFT, with unit columns",
        is_complex=True,
        is_subsampled=True,
    ),
    MatrixFamily(
        name="dct",
        help="It has m random rows of the DCT-II, scaled so that the mean squared column norm is 1.",
        title="partial DCT",
        description="m random rows of the DCT-II",
        options=_UNIT,
        like_gaussian=True,
        is_subsampled=True,
    ),
    MatrixFamily(
        name="real-fourier",
        help="Its rows are the real and imaginary parts of m/2 random frequencies between 0 and N/2. Its columns "
        "have unit norm.",
        title="real Fourier",
        description="the real and imaginary parts of m/2 random frequencies, with unit columns",
        is_subsampled=True,
    ),
    MatrixFamily(
        name="conditioned",
        help="It has random singular vectors, and geometrically spaced singular values.",
        title="ill-conditioned",
        description="random singular vectors and geometrically spaced singular values",
        options={
            "condition": Option(
                10.0,
                parsers.number(1, 1e12),
                "The largest singular value divided by the least.",
                title="condition number",
            ),
            **_UNIT,
        },
    ),
    MatrixFamily(
        name="correlated",
        help="It is Gaussian, with the correlation rho^|i−j| between columns i and j.",
        description="N(0, 1/m) entries, correlated by rho^|i−j| between columns i and j",
        options={
            "rho": Option(0.5, parsers.number(-1, 1), "The correlation of neighbouring columns.", title="correlation"),
            **_UNIT,
        },
    ),
    MatrixFamily(
        name="sparse",
        help="Each column has d entries of 1/√d in random places, and is zero elsewhere.",
        description="d entries of 1/√d at random in each column",
        options={
            "d": Option(
                8,
                parsers.integer(1, limits.DIMENSION),
                "The number of non-zero entries in a column.",
                title="column weight",
            )
        },
    ),
    MatrixFamily(
        name="oversampled-dct",
        help="The entries are cos(2π·wᵢ·j/F)/√m for j = 1 … N, with each wᵢ uniform on [0, 1]. Neighbouring "
        "columns are nearly alike, so papers set --separation to 2F.",
        title="oversampled DCT",
        description="the entries cos(2π·w_i·j/F)/√m, for j = 1 … N and w_i uniform on [0, 1]",
        options={
            "F": Option(10.0, parsers.number(0, 1e6, above=True), "The factor of oversampling.", title="oversampling"),
            **_UNIT,
        },
    ),
    MatrixFamily(
        name="equicorrelated",
        help="It is Gaussian, with the correlation rho between any two columns.",
        description="N(0, 1/m) entries, correlated by rho between any two columns",
        options={
            "rho": Option(0.5, parsers.number(0, 1), "The correlation of any two columns.", title="correlation"),
            **_UNIT,
        },
    ),
    MatrixFamily(
        name="uneven",
        help="It is Gaussian, and the norms of its columns are uniform in decibels from 1/√ratio to √ratio.",
        title="uneven Gaussian",
        description="Gaussian columns, whose norms are uniform in decibels over a factor ratio",
        options={
            "ratio": Option(
                100.0,
                parsers.number(1, 1e12),
                "The largest possible norm divided by the least.",
                title="ratio of norms",
            )
        },
        has_even_columns=False,
    ),
    MatrixFamily(
        name="convolution",
        help="It blurs x with a Gaussian pulse, around a circle, and takes m evenly spaced samples from a random "
        "start. Its columns have unit norm.",
        title="Gaussian-blur",
        description="m evenly spaced samples of a circular Gaussian blur, with unit columns",
        options={
            "width": Option(
                2.0,
                parsers.number(0, 1e6, above=True),
                "The standard deviation of the pulse, in entries of x.",
                title="width of the pulse",
            )
        },
    ),
)

_NORMAL = ((0.0,), 1.0)
_SIGNALS = (
    _signal(
        "gaussian",
        "N(0, 1)",
        title="Gaussian",
        mixture=_NORMAL,
        help="The non-zero entries are normal, with variance 1.",
    ),
    _signal("zero-one", "1", mixture=((1.0,), 0.0), help="The non-zero entries are all 1."),
    _signal(
        "rademacher", "±1", title="Rademacher", mixture=((-1.0, 1.0), 0.0), help="Each non-zero entry is +1 or −1."
    ),
    _signal("uniform", "uniform on [−1, 1]", help="The non-zero entries are uniform on [−1, 1]."),
    _signal("power-law", "±i^−p", _decay(2.0), help="The i-th largest entry is i^−p, with a random sign."),
    _signal(
        "exponential", "±exp(−p(i−1))", _decay(0.5), help="The i-th largest entry is exp(−p(i−1)), with a random sign."
    ),
    _signal(
        "complex-gaussian",
        "circular complex Gaussian of variance 1",
        title="complex Gaussian",
        mixture=_NORMAL,
        is_complex=True,
        help="The non-zero entries are circular complex normal, with variance 1.",
    ),
    _signal(
        "bernoulli-gaussian",
        "N(0, 1), each entry being non-zero with probability K/N",
        title="Bernoulli–Gaussian",
        random_count=True,
        mixture=_NORMAL,
        help="Each entry is non-zero with probability K/N, and at least one is. The non-zero entries are normal, "
        "with variance 1. Solvers are given the drawn count.",
    ),
    _signal("linear", "i/K, for i = 1 … K", help="The non-zero entries are 1/K, 2/K and so on, up to 1."),
    _signal(
        "dynamic-range",
        "of random sign, and uniform in decibels from 1 to ratio",
        {
            "ratio": Option(
                1000.0, parsers.number(1, 1e12), "The largest magnitude divided by the least.", title="dynamic range"
            )
        },
        help="The signs are random, and the magnitudes are uniform in decibels from exactly 1 to exactly `ratio`.",
    ),
    _signal(
        "patches",
        "all the DCT coefficients of a square block of an image",
        {"image": Option(None, parsers.text, "The image file, such as `photo.png`, which you must give.")},
        title="image-patch",
        is_dense=True,
        takes_image=True,
        help="This signal is not sparse. It holds all N coefficients of a random √N×√N block of a grey image, in "
        "the two-dimensional DCT. All-black blocks are skipped, and white is 1. The K largest coefficients "
        "count as the support.",
    ),
    _signal(
        "photo",
        "all the DCT coefficients of a square block of one of PyWavelets' photographs `camera` and `ascent`",
        title="photograph",
        is_dense=True,
        help="As `patches`, from one of two photographs that PyWavelets ships: `camera`, by Lav Varshney, or `ascent`.",
    ),
    _signal(
        "compressible",
        "all N of them ±i^−p",
        _decay(1.0),
        is_dense=True,
        help="This signal is not sparse. Its i-th largest entry is i^−p for every i up to N, with a random sign and "
        "place. The K largest count as the support.",
    ),
)

_NOISES = (
    NoiseFamily(
        name="gaussian", help="The entries are independent and normal.", title="Gaussian", description="Gaussian"
    ),
    NoiseFamily(
        name="laplace",
        help="The entries are independent, with the Laplace distribution.",
        title="Laplace",
        description="Laplace",
    ),
    NoiseFamily(
        name="student",
        help="The entries are independent, with Student's t distribution.",
        title="Student's t",
        description="Student's t",
        options={"df": Option(3.0, parsers.number(0.1, 1e6), "The degrees of freedom.", title="degrees of freedom")},
        has_unit_variance=False,
    ),
    NoiseFamily(
        name="outliers",
        help="The entries are normal, but each is `size` times larger with probability `share`.",
        title="impulsive",
        description="Gaussian, but for a share of entries that are size times larger",
        options={
            "share": Option(
                0.05, parsers.number(0, 1), "The probability that an entry is an outlier.", title="share of outliers"
            ),
            "size": Option(
                10.0,
                parsers.number(1, 1e12),
                "An outlier's standard deviation divided by that of the others.",
                title="size of outliers",
            ),
        },
    ),
    NoiseFamily(
        name="quantized",
        help="Each measurement moves to the middle of one of 2^bits equal intervals from −max|y| to max|y|. This "
        "noise takes no size.",
        title="quantization",
        description="that of 2^bits equal intervals between −max|y| and max|y|",
        options={"bits": Option(8, parsers.integer(1, 48), "The number of bits in a measurement.")},
        is_added=False,
    ),
)

MATRICES = {family.name: family for family in _MATRICES}
SIGNALS = {family.name: family for family in _SIGNALS}
NOISES = {family.name: family for family in _NOISES}
