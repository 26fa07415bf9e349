"""Keep BLAS on one thread during a small solve, which `recover` runs inside `ONE_THREAD`.

NumPy and SciPy each load their own BLAS. On a small problem the idle threads of one spin against the other's,
which can make a solve five times slower than with no threads at all.
"""

import threading
from functools import cache
from typing import Protocol

from threadpoolctl import ThreadpoolController


class _Blas(Protocol):
    @property
    def num_threads(self) -> int | None: ...

    def set_num_threads(self, num_threads: int) -> object: ...


@cache
def _libraries() -> list[_Blas]:
    libraries: list[_Blas] = ThreadpoolController().select(user_api="blas").lib_controllers
    return libraries


class _OneThread:
    """Solves may overlap in several threads: the first one in sets the limit, and the last one out lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._usual: list[tuple[_Blas, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._usual = [(blas, count) for blas in _libraries() if (count := blas.num_threads or 1) > 1]
                for blas, _ in self._usual:
                    blas.set_num_threads(1)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                for blas, count in self._usual:
                    blas.set_num_threads(count)


ONE_THREAD = _OneThread()
