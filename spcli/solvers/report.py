"""What a solve was given, and how it ran. A prepared solver makes it, the store keeps it, and captions read it."""

import json
from typing import NamedTuple


class Report(NamedTuple):
    given_K: bool = False
    given_noise: bool = False
    given_support: bool = False
    given_prior: bool = False
    given_examples: bool = False
    nonnegative: bool = False
    joint: bool = False
    blocks: bool = False
    method: str = ""
    """Where the solver has several."""
    compiled: bool = False
    plain: bool = False
    """It ran on plain NumPy primitives."""
    gave_iterates: bool = False
    gave_complex: bool = False
    diverged: bool = False
    is_lost: bool = False
    """The solve ended its worker, so nothing else is known."""

    def as_json(self) -> str:
        return json.dumps({name: value for name, value in self._asdict().items() if value})

    @classmethod
    def from_json(cls, text: str) -> "Report":
        return cls(**json.loads(text))
