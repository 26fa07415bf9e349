"""A MATLAB-style function, run by one Octave process inside a snapshot of its files.

`runtime/spcli_serve.m` is the other end. A request and its reply pass through one file. A byte on Octave's
standard input says that the request is there, and a sentinel on its standard output that the reply is.
"""

import os
import re
import secrets
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from spcli._utils.cores import KEEP_FREED_MEMORY
from spcli.exceptions import InputError, one_line
from spcli.plugins.local_modules import Modules
from spcli.plugins.octave.source import Declaration, declaration_of

_START = 'warning("off", "Octave:shadowed-function"); addpath(getenv("SPCLI_RUNTIME")); spcli_serve();'
_NOT_FOUND = re.compile(
    r"undefined|unable to (find|open)|not found|no such file|does not exist|invalid stream", re.IGNORECASE
)
_HINT = "; if a file is missing, declare it with `files`"


class OctaveError(Exception):
    pass


def program() -> str:
    if not (found := shutil.which("octave-cli") or shutil.which("octave")):
        raise InputError(
            "a .m solver needs GNU Octave; install it with `sudo apt-get install octave`, `brew install octave` "
            "or `conda install -c conda-forge octave`"
        )
    return found


def _write_snapshot(snapshot: Path, files: Modules, main: str) -> Path:
    """Return the solver's folder in it. Whole paths are mirrored, so that `..` and absolute folders have a place."""
    origin = Path(files[main].path).parent
    for key, module in files.items():
        copy = snapshot.joinpath(*Path(os.path.normpath(origin / key)).parts[1:])
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(module.source)
    return snapshot.joinpath(*origin.parts[1:])


def _end(process: subprocess.Popen[bytes], scratch: Path) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    shutil.rmtree(scratch, ignore_errors=True)


class _Octave:
    """One process, which lasts until `end` is called or this object is dropped."""

    def __init__(self, name: str, files: Modules) -> None:
        command = [program(), "--norc", "--quiet", "--no-history", "--eval", _START]
        scratch = Path(tempfile.mkdtemp(prefix="spcli-octave-", dir=os.environ.get("SPCLI_SCRATCH"))).resolve()
        self._exchange = scratch / "exchange"
        self._exchange.touch()
        self._sentinel = secrets.token_hex(16).encode()
        settings = {
            "SPCLI_NAME": name,
            "SPCLI_RUNTIME": str(Path(__file__).with_name("runtime")),
            "SPCLI_SNAPSHOT": str(scratch / "files"),
            "SPCLI_FOLDER": str(_write_snapshot(scratch / "files", files, f"{name}.m")),
            "SPCLI_EXCHANGE": str(self._exchange),
            "SPCLI_SENTINEL": self._sentinel.decode(),
        }
        environment = os.environ | KEEP_FREED_MEMORY | settings
        environment.pop("OCTAVE_PATH", None)  # what the solver names there is in the snapshot
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=scratch, env=environment)
        assert process.stdin and process.stdout
        self._signals, self._printed = process.stdin, process.stdout
        self.end = weakref.finalize(self, _end, process, scratch)

    def _wait(self) -> None:
        """What the solver prints goes to the standard error, since the standard output is for results."""
        for line in self._printed:
            printed, sentinel, _ = line.partition(self._sentinel)
            if printed:
                with suppress(OSError):
                    os.write(2, printed)
            if sentinel:
                return
        self.end()
        raise OctaveError("Octave ended during the solve")

    def reply(self) -> Any:
        from spcli.plugins.octave.values import decoded

        self._wait()
        with self._exchange.open("rb") as file:
            value = decoded(file)
        if isinstance(value, str):
            raise OctaveError(one_line(value) + (_HINT if _NOT_FOUND.search(value) else ""))
        return value

    def solve(self, inputs: Sequence[object], declaration: Declaration) -> Any:
        import numpy as np

        from spcli.plugins.octave.values import encoded

        outputs = declaration.estimate_output, declaration.iterations_output
        header = np.array([len(inputs), *outputs, np.random.randint(2**31)], float)
        parts = [header, *(part for value in inputs for part in encoded(value))]
        try:
            with self._exchange.open("r+b") as file:  # truncating it would make some disks write it out
                file.writelines(part.data for part in parts)
            self._signals.write(b"!")
            self._signals.flush()
            return self.reply()
        except (OSError, KeyboardInterrupt):
            self.end()
            raise


class OctaveFunction:
    """It returns a dict: the numeric fields of the solver's struct, or else its `x`; and perhaps `iterations`."""

    def __init__(self, name: str, files: Modules) -> None:
        self.__name__ = name
        self._files = files
        self._octave: _Octave | None = None
        self._declaration = declaration_of(name, files[f"{name}.m"].source)
        self.signature = self._declaration.signature

    def start(self) -> _Octave:
        """Start Octave and have it parse the file, unless it is running."""
        if self._octave is None or not self._octave.end.alive:
            self._octave = _Octave(self.__name__, self._files)
            try:
                self._octave.reply()
            except OctaveError as error:
                self._octave.end()
                raise InputError(f"loading {self.__name__}.m failed with {error}; mend the plug-in") from None
        return self._octave

    def __call__(self, /, *arguments: Any, **options: Any) -> Any:
        """The options go into its struct, such as `opts`, or else to `varargin` in pairs."""
        inputs = list(arguments)
        if self._declaration.rest == "varargin":
            inputs += [item for pair in options.items() for item in pair]
        elif options or self._declaration.needs_struct:
            inputs += [None] * (len(self.signature.arguments) - len(inputs))
            inputs.append(options)
        return self.start().solve(inputs, self._declaration)
