"""Compile each kernel once, into a cache that cannot go stale or stop a run."""

import gc
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba import types
from numba.core import event
from platformdirs import user_cache_path

from spcli.cores import usable_cores
from spcli.files import search_path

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

# The package is a bare stand-in there, since its own `__init__` would compile every kernel.
_IMPORT_ALONE = """
import importlib, sys, types
_, name, folder, *modules = sys.argv
sys.modules[name] = types.ModuleType(name)
sys.modules[name].__path__ = [folder]
for module in modules:
    importlib.import_module(f"{name}.{module}")
"""

Kernel = Callable[..., Any]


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
            print(f"spcli: compiling the solver kernels ({often}; about 20 s)", file=sys.stderr)

    def on_end(self, _event: object) -> None:
        pass


_NOTICE = _Notice()


@contextmanager
def _one_compiler_for(name: str) -> Iterator[None]:
    """Let the first process compile, with a notice, while the others wait for its cache."""
    with ExitStack() as stack:
        if folder := _cache_folder():
            with suppress(OSError, NotImplementedError):
                stack.enter_context(FileLock(folder / f"{name}.lock", timeout=120))
        stack.enter_context(event.install_listener("numba:compile", _NOTICE))
        if gc.isenabled():  # the compiler makes so many objects that collecting them is a tenth of its time
            gc.disable()
            stack.callback(gc.enable)
        yield


@contextmanager
def with_a_second_core(*modules: str) -> Iterator[None]:
    """While the cache is empty, have another process fill it with these modules' kernels."""
    with ExitStack() as stack:
        if (folder := _cache_folder()) and usable_cores() > 1 and not any(folder.rglob("*.nbi")):
            with suppress(OSError, NotImplementedError):
                stack.enter_context(FileLock(folder / "second-core.lock", timeout=0))
                process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _IMPORT_ALONE, str(__package__), str(Path(__file__).parent), *modules],
                    env=os.environ | {"PYTHONPATH": search_path()},
                    **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL),  # type: ignore[call-overload]
                )
                stack.enter_context(process)
                stack.callback(process.kill)
        yield


def helper(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. It counts no references, so it cannot make or return an array."""
    return numba.njit(**_UNCOUNTED_FLAGS)(function)


def allocating_helper(function: Kernel) -> Kernel:
    return numba.njit(**_HELPER_FLAGS)(function)


def kernel(*argument_types: Any) -> Callable[[Kernel], Kernel]:
    """Compile a function for exactly these argument types, or load it from the cache."""

    def compiled(function: Kernel) -> Kernel:
        with _one_compiler_for(function.__name__):
            if folder := _cache_folder():
                config: Any = numba.config
                usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
                try:
                    return numba.njit(argument_types, cache=True, **_FLAGS)(function)
                except Exception:  # a truncated cache fails in many ways; the next start rebuilds it
                    shutil.rmtree(folder, ignore_errors=True)
                finally:
                    config.CACHE_DIR = usual
            return numba.njit(argument_types, **_FLAGS)(function)

    return compiled
