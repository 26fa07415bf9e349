"""What users' operators need before a solver can trust them: real forms, products with a basis, and checks.

`recovery` and `operators` use these to treat an array, a sparse matrix and an operator alike.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from spcli._utils.arrays import AnyMatrix, Array, is_sparse, norm
from spcli.exceptions import InputError

Product = Callable[[Array], Array]

_PROBES = 256  # which give each column's norm to about 4%
_EXACT_ENTRIES = 2**22
_FIRST_PROBES = 8
_BY_CHANCE = 0.1  # the variance of the logs of equal norms, as the first probes give them, is 0.07


class Operator(Protocol):
    """A Φ that is known by its products, as SciPy's `LinearOperator` is."""

    shape: tuple[int, int]
    dtype: np.dtype

    def matvec(self, x: Array, /) -> Array: ...

    def rmatvec(self, y: Array, /) -> Array: ...


def is_operator(Phi: object) -> bool:
    return hasattr(Phi, "matvec") and hasattr(Phi, "shape")


def is_complex(Phi: AnyMatrix) -> bool:
    dtype: np.dtype = np.dtype(Phi.dtype)
    return dtype.kind == "c"


def _by_columns(product: Product, vector: Array) -> Array:
    """A copy, since an operator may write its next result over this one."""
    if vector.ndim > 1:
        return np.column_stack([_by_columns(product, column) for column in vector.T])
    return np.array(product(vector.copy())).ravel()


def _in_parts(Phi: Operator, product: Product, vector: Array) -> Array:
    """A real operator may drop imaginary parts."""
    if vector.dtype.kind == "c" and not is_complex(Phi):
        return _by_columns(product, vector.real) + 1j * _by_columns(product, vector.imag)
    return _by_columns(product, vector)


def times(Phi: AnyMatrix, x: Array) -> Array:
    return _in_parts(Phi, Phi.matvec, x) if is_operator(Phi) else Phi @ x


def adjoint_times(Phi: AnyMatrix, y: Array) -> Array:
    if not is_operator(Phi):
        product: Array = (Phi.T @ y.conj()).conj()
        return product
    try:
        return _in_parts(Phi, Phi.rmatvec, y)
    except (NotImplementedError, AttributeError):
        raise InputError("the operator Phi has no adjoint; give it an rmatvec") from None


def is_real_linear(Phi: Operator) -> bool:
    """Whether an operator maps real x to complex y, as a real FFT does, and is linear over the reals alone."""
    rng = np.random.default_rng(0)
    if not is_complex(Phi):
        return _by_columns(Phi.matvec, rng.standard_normal(Phi.shape[1])).dtype.kind == "c"
    probe = rng.standard_normal(2 * Phi.shape[0]).view(complex)
    once, turned = adjoint_times(Phi, probe), adjoint_times(Phi, 1j * probe)
    if norm(turned - 1j * once) <= 1e-4 * norm(once):
        return False
    if norm(once.imag) > 1e-4 * norm(once):
        raise InputError("the operator Phi is not linear in complex x; pass it as a real operator on [Re x, Im x]")
    return True


def operator(shape: tuple[int, int], matvec: Product, rmatvec: Product, *, is_complex: bool) -> Operator:
    from scipy.sparse.linalg import LinearOperator  # slow to load

    made: Operator = LinearOperator(shape, matvec, rmatvec, dtype=complex if is_complex else float)
    return made


def stacked(y: Array) -> Array:
    return np.concatenate([y.real, y.imag])


def real_form(Phi: AnyMatrix) -> AnyMatrix:
    """[Re Φ; Im Φ], which maps a real x to `stacked(y)`."""
    if is_sparse(Phi):
        import scipy.sparse

        return scipy.sparse.vstack([Phi.real, Phi.imag])
    if not is_operator(Phi):
        return stacked(Phi)

    m, N = Phi.shape

    def matvec(x: Array) -> Array:
        return stacked(_by_columns(Phi.matvec, x))

    def rmatvec(y: Array) -> Array:
        real, imaginary = y[:m], y[m:]
        unstacked = real + 1j * imaginary if imaginary.any() else real.astype(Phi.dtype)
        return _by_columns(Phi.rmatvec, unstacked).real

    return operator((2 * m, N), matvec, rmatvec, is_complex=False)


def entries_of(Phi: AnyMatrix) -> Array:
    """Any form of Φ as an array. An operator costs one product for each row or each column, whichever are fewer."""
    if not is_operator(Phi):
        entries: Array = Phi.toarray() if is_sparse(Phi) else Phi
        return entries
    m, N = Phi.shape
    return adjoint_times(Phi, np.eye(m)).conj().T if m < N else times(Phi, np.eye(N))


def unequal_column_norms(Phi: Operator) -> Array | None:
    """Find an operator's column norms, exactly if it is small, or else from random probes. None if they are alike."""
    m, N = Phi.shape
    if min(m, N) <= _PROBES and m * N <= _EXACT_ENTRIES:
        exact: Array = np.hypot.reduce(np.abs(entries_of(Phi)), axis=0)
        return exact if np.ptp(exact) > 1e-9 * exact.max() else None
    rng = np.random.default_rng(0)
    norms = np.zeros(N)
    for count in range(1, _PROBES + 1):
        norms = np.hypot(norms, np.abs(adjoint_times(Phi, rng.standard_normal(m))))
        if count == _FIRST_PROBES and (not norms.any() or np.log(norms[norms > 0]).var() < _BY_CHANCE):
            return None
    estimated: Array = norms / _PROBES**0.5
    return estimated


def adjoint_mismatch(Phi: AnyMatrix) -> float:
    """How far ⟨Φx, y⟩ is from ⟨x, Φ*y⟩, as a share of their usual size."""
    rng = np.random.default_rng(0)

    def probe(size: int) -> Array:
        return rng.standard_normal(2 * size).view(complex) if is_complex(Phi) else rng.standard_normal(size)

    m, N = Phi.shape
    worst = 0.0
    for _ in range(2):
        x, y = probe(N), probe(m)
        image = times(Phi, x)
        y = y + image * (norm(y) / (norm(image) or 1.0))  # so that the products are not small by chance
        forward: complex = np.vdot(y, image).item()
        backward: complex = np.vdot(adjoint_times(Phi, y), x).item()
        mismatch = abs(forward - backward)
        usual_size = norm(image) * norm(y) or 1.0
        worst = max(worst, mismatch / usual_size)
    return worst
