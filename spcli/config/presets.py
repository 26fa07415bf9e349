"""What the commands with a fixed design share. Each is a preset of the sweep, with defaults of its own."""

from typing import Any, ClassVar

from spcli._utils import parsers
from spcli.config.base import (
    ProblemConfig,
    one_size,
)
from spcli.config.choices import parse_choices
from spcli.config.settings import setting
from spcli.design.choice import METRIC
from spcli.design.design import Design, Settings
from spcli.design.sizes import require_problem_fits
from spcli.exceptions import InputError
from spcli.problems.quantities import dimension


def K_setting(default: str) -> Any:
    help = f"The numbers of non-zero entries of x, as `5,10,20`, `1:64` or `1:64:3`.  [default: {default}]"
    return setting((), parsers.grid(dimension), "LIST", help, heading="The problem")


class OneSizeConfig(ProblemConfig):
    """A sweep over K at one size."""

    default_m: ClassVar[int] = 128

    m: int = setting(
        0,
        one_size,
        "INT",
        "The number of measurements, which is the number of rows of Φ.  [default: 128; in runtime, N/4]",
        heading="The problem",
    )
    K: tuple[int, ...] = K_setting("follows m")

    def default_K(self) -> list[int]:
        raise NotImplementedError

    def _require_one_signal(self) -> None:
        if len(self.signals) > 1:
            raise InputError(
                f"{self.experiment} takes one signal a run; name one, and run the others into their own --out"
            )

    def _resolve_own(self) -> None:
        self.m = self._size_from_file("m", self.m, dimension=0) or self.default_m
        require_problem_fits(self.m, self.N)
        most = min(self.m, self.N)
        if not self.K:
            usable = {min(max(K, 1), most) for K in self.default_K()}
            self.K = tuple(sorted(usable)) or (1,)
        if self.K[-1] > most:
            bound = "m" if self.m <= self.N else "N"
            raise InputError(f"K={self.K[-1]} is more than {bound}={most}; lower K to {most} at most")

    def _common_settings(self) -> Settings:
        return super()._common_settings() | {"m": self.m}

    def _signal_by_K(self, metrics: str, precision: float | None = None) -> Design:
        return self._design_with(
            axes={"signal": self.signals, "K": self.K},
            fixed=self._common_settings(),
            metrics=parse_choices(METRIC, metrics),
            precision=precision,
        )
