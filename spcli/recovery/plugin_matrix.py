"""The Φ that a plug-in gets when a basis or a sampling pattern has made an operator of the user's array."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from spcli._utils.arrays import AnyMatrix
from spcli.exceptions import InputError, one_line
from spcli.linalg.user_operators import adjoint_times, entries_of

_DENSE_ENTRIES = 2**25  # 256 MiB, of which the scaling and the plug-in each get a copy
_OPERATOR_METHODS = {"matvec", "rmatvec", "matmat", "rmatmat", "H", "adjoint"}

T = TypeVar("T")


def solved_on_entries(solve: Callable[[AnyMatrix], T], operator: AnyMatrix, name: str) -> T:
    """Solve with the operator as an array, unless that is too large or the plug-in is written for operators."""
    m, N = operator.shape
    if m * N > _DENSE_ENTRIES:
        try:
            return solve(operator)
        except Exception as error:
            raise InputError(
                f"{name} failed on a matrix-free Phi ({one_line(error)}), and {m:,}×{N:,} is over the limit of "
                f"{_DENSE_ENTRIES:,} entries for an array; use only Phi @ x and Phi.H @ r, or a smaller problem"
            ) from error
    entries = adjoint_times(operator, np.eye(m)).conj().T if m < N else entries_of(operator)
    try:
        return solve(entries)
    except AttributeError as error:
        if error.name not in _OPERATOR_METHODS:
            raise
    return solve(operator)
