"""Compile each kernel when it is first wanted, into a cache that cannot go stale or stop a run."""

import gc
import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba import types
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from platformdirs import user_cache_path

from spcli._utils.time_limit import TIME_LIMIT

# Read-only types accept writable arrays too, so one compiled version serves both.
VECTOR = types.Array(types.float64, 1, "C", readonly=True)
MATRIX = types.Array(types.float64, 2, "C", readonly=True)
INDICES = types.Array(types.int64, 1, "C", readonly=True)
SCRATCH = types.Array(types.float64, 2, "C")
SLOTS = types.Array(types.int64, 1, "C")
BOOL = types.boolean
FLOAT = types.float64
INT = types.int64

# A helper compiles again for each literal that it is given, but not for `variable(0)`.
variable: Any = types.int64

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_FLAGS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
_FLAGS |= {"nogil": True, "no_cfunc_wrapper": True}  # wrappers that nothing calls would only lengthen the compile
_HELPER_FLAGS: dict[str, Any] = _FLAGS | {"no_cpython_wrapper": True}
_UNCOUNTED_FLAGS: dict[str, Any] = _HELPER_FLAGS | {"_nrt": False}

Function = Callable[..., Any]


@cache
def _cache_folder() -> Path | None:
    """A writable folder named after every kernel's source: numba itself misses edits in other files."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("spcli"))
    folder = root / f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _Notice(event.Listener):
    given = False

    def on_start(self, _event: object) -> None:
        if not self.given:
            self.given = True
            often = "once" if _cache_folder() else "on every start until NUMBA_CACHE_DIR names a writable folder"
            logging.getLogger("spcli").warning(f"spcli: compiling the solver kernels ({often})")

    def on_end(self, _event: object) -> None:
        pass


_NOTICE = _Notice()


@contextmanager
def _one_compiler_for(name: str) -> Iterator[None]:
    """Let the first process compile, with a notice, while the others wait for its cache."""
    with ExitStack() as stack:
        stack.enter_context(global_compiler_lock)  # first, so that no two threads wait for each other's locks
        if folder := _cache_folder():
            with suppress(OSError, NotImplementedError):
                stack.enter_context(FileLock(folder / f"{name}.lock", timeout=120))
        stack.enter_context(event.install_listener("numba:compile", _NOTICE))
        if gc.isenabled():  # the compiler makes so many objects that collecting them is a tenth of its time
            gc.disable()
            stack.callback(gc.enable)
        yield


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for debugging a user's own code. The kernels cannot run as Python."""
    config: Any = numba.config
    usual, config.DISABLE_JIT = config.DISABLE_JIT, 0
    try:
        yield
    finally:
        config.DISABLE_JIT = usual


@_jit_enabled()
def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It counts no references, so it cannot make or return an array."""
    return numba.njit(**_UNCOUNTED_FLAGS)(function)


@_jit_enabled()
def allocating_helper(function: Function) -> Function:
    return numba.njit(**_HELPER_FLAGS)(function)


class Kernel:
    """A function that is compiled for exactly these argument types, or loaded from the cache, on its first use."""

    def __init__(self, argument_types: tuple[Any, ...], function: Function) -> None:
        self._argument_types = argument_types
        self.uncompiled = function
        _DEFINED.append(self)

    @cached_property
    def compiled(self) -> Any:
        with TIME_LIMIT.paused(), _one_compiler_for(self.uncompiled.__name__), _jit_enabled():
            if folder := _cache_folder():
                config: Any = numba.config
                usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
                try:
                    return numba.njit(self._argument_types, cache=True, **_FLAGS)(self.uncompiled)
                except Exception:  # a truncated cache fails in many ways; the next start rebuilds it
                    shutil.rmtree(folder, ignore_errors=True)
                finally:
                    config.CACHE_DIR = usual
            return numba.njit(self._argument_types, **_FLAGS)(self.uncompiled)

    @property
    def _numba_type_(self) -> Any:
        """numba asks for it when another kernel calls this one."""
        return numba.typeof(self.compiled)

    @property
    def is_being_compiled(self) -> bool:
        folder = _cache_folder()
        try:
            with FileLock(folder / f"{self.uncompiled.__name__}.lock", timeout=0) if folder else nullcontext():
                return False
        except (OSError, NotImplementedError):
            return True

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)


_DEFINED: list[Kernel] = []


def kernel(*argument_types: Any) -> Callable[[Function], Kernel]:
    return partial(Kernel, argument_types)


def compile_imported() -> None:
    """For a process that times its solves. Processes that do this together each take what no other has begun."""
    for waits in (False, True):
        for defined in _DEFINED:
            if waits or not defined.is_being_compiled:
                _ = defined.compiled
