"""The random model at a point of a grid: all that decides its problems.

Its identity is the key of its stored trials, and seeds its draws unless they are shared.
"""

import json
from dataclasses import MISSING, dataclass, fields
from functools import cached_property
from typing import Any

from spcli._utils import parsers
from spcli.problems.quantities import dimension, noise_size, quantity
from spcli.problems.registry import NOISES, SIGNALS

# Any other field enters the identity only when it is set, so that a new field changes no released problem.
_ALWAYS_WRITTEN = {"matrix", "m", "N", "K", "signal", "seed", "perturbation", "level", "revision"}
# The identity has the option p of these signals under a key of its own.
DECAYING_SIGNALS = ("power-law", "exponential")
SIZES = ("m", "N", "K")


@dataclass(frozen=True, kw_only=True)
class Model:
    """`matrix`, `signal` and `noise` are families' names, or else hashes of a file's entries or a plug-in's code.

    A user's `problem` replaces all three. Each size that it is not given is then 0.
    """

    matrix: str
    m: int = quantity(
        parse=dimension,
        title="measurements m",
        help="The number of measurements, which is the number of rows of Φ.",
        flag_help="[default: 128]",
    )
    N: int = quantity(
        parse=dimension, title="signal length N", help="The length of x, which is the number of columns of Φ."
    )
    K: int = quantity(
        parse=dimension,
        title="sparsity K",
        help="The number of non-zero entries of x. Points with K above m or N are left out, with a warning.",
        flag_help="A sweep needs this or --rho, fixed or varied.",
    )
    signal: str
    seed: int
    perturbation: str = ""
    level: float = quantity(
        0.0,
        parse=noise_size,
        title="perturbation level",
        phrase="level {}",
        may_span_decades=True,
        heading="Noise",
        sets_noise=True,
        help="The size of the noise, as the root-mean-square of ‖e‖. Student's t may have none, so there it is "
        "‖e‖ exactly.",
        flag_help="Use this, --snr or --sigma.",
    )
    revision: int = 1
    """Raise it whenever the same model would draw other problems."""
    matrix_options: str = ""
    """As JSON, like the other options, so that a model can be hashed."""
    signal_options: str = ""
    snr: float | None = quantity(
        None,
        parse=parsers.number(-200, 300),
        title="SNR (dB)",
        phrase="SNR {} dB",
        heading="Noise",
        sets_noise=True,
        help="The size of the noise, as ‖Φx‖²/‖e‖² in dB. Every trial has exactly this ratio.",
        flag_help="Use this, --level or --sigma.  [default: no noise]",
    )
    vectors: int = quantity(
        1,
        parse=parsers.integer(1, 10_000),
        title="measurement vectors",
        heading="The structure of x",
        help="The number of columns of y, which share one support.",
        flag_help="Solvers that can use this are given it; the others solve one vector at a time, as does "
        "`sp(joint=false)`.  [default: 1]",
    )
    block: int = quantity(
        1,
        parse=dimension,
        title="block size",
        phrase="block size {}",
        heading="The structure of x",
        help="The size of the blocks in which the support is drawn.",
        flag_help="Solvers that can use this are given it; the others solve without it, as does `sp(block=1)`.  "
        "[default: 1]",
    )
    nonnegative: bool = False
    shared: bool = False
    """Its trials share Φ, x and the noise with those of other models, as far as their settings allow."""
    noise: str = "gaussian"
    noise_options: str = ""
    sigma: float = quantity(
        0.0,
        parse=noise_size,
        title="noise σ",
        symbol="σ",
        may_span_decades=True,
        heading="Noise",
        sets_noise=True,
        help="The size of the noise, as the standard deviation of an entry, outliers included. For Student's t it "
        "is the scale.",
        flag_help="Use this, --snr or --level.",
    )
    separation: int = quantity(
        1,
        parse=dimension,
        title="least separation",
        phrase="separation {}",
        heading="The structure of x",
        help="The least distance between the indices of two non-zero entries. The support is uniform among those "
        "that keep it.",
    )
    fixed_matrix: bool = False
    """All its trials have one Φ."""
    purpose: str = ""
    """`tuning` or `training`, for trials that are drawn apart from those that are scored."""
    problem: str = ""
    problem_options: str = ""

    @cached_property
    def identity(self) -> str:
        written: dict[str, Any] = {"decay": 0.0}
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name in _ALWAYS_WRITTEN or value != field.default:
                written[field.name] = value
        if self.signal in DECAYING_SIGNALS:
            options = options_in(written.pop("signal_options", ""))
            written["decay"] = options.pop("p", SIGNALS[self.signal].options["p"].default)
            if options:
                written["signal_options"] = options_as_json(options)
        return json.dumps(written, sort_keys=True)

    def further_settings(self) -> dict[str, Any]:
        """Those that are set, apart from the sizes, the seed and the components."""
        components = {"matrix_options", "signal_options", "noise", "noise_options", "problem", "problem_options"}
        optional = [field for field in fields(self) if field.default is not MISSING and field.name not in components]
        return {
            field.name: getattr(self, field.name) for field in optional if getattr(self, field.name) != field.default
        }

    @cached_property
    def matrix_key(self) -> object:
        """Equal for models whose trials have the same Φ."""
        if self.shared or self.fixed_matrix:
            return self.matrix, self.matrix_options, self.m, self.N, self.seed
        return self.identity

    @property
    def components(self) -> tuple[str, ...]:
        options = self.matrix_options, self.signal_options, self.noise_options, self.problem_options
        return *self.sources, *options

    @property
    def sources(self) -> tuple[str, ...]:
        return self.matrix, self.signal, self.noise, self.problem

    @property
    def sizes(self) -> dict[str, int]:
        """Those that are known before the draw."""
        return {name: getattr(self, name) for name in SIZES if getattr(self, name)}

    @property
    def signal_shape(self) -> tuple[int, ...]:
        return (self.N, self.vectors) if self.vectors > 1 else (self.N,)

    @property
    def adds_noise(self) -> bool:
        """Otherwise its noise makes y itself."""
        return self.noise in NOISES and NOISES[self.noise].is_added

    @property
    def is_noisy(self) -> bool:
        """A user's problem or noise may be."""
        has_size = any(getattr(self, name) != own.default for name, own in NOISE_SIZES.items())
        return has_size or not self.adds_noise or bool(self.problem)


MODEL_QUANTITIES = {own.name: own.metadata["quantity"] for own in fields(Model) if "quantity" in own.metadata}
NOISE_SIZES = {name: own for name, own in MODEL_QUANTITIES.items() if own.sets_noise}


def options_as_json(options: dict[str, Any]) -> str:
    return json.dumps(options, sort_keys=True) if options else ""


def options_in(text: str) -> dict[str, Any]:
    options: dict[str, Any] = json.loads(text) if text else {}
    return options
