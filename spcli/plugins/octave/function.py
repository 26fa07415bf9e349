"""A MATLAB-style function, run by one Octave process in the function's own folder.

`runtime/spcli_serve.m` is the other end. A request and its reply pass through one file. A byte on Octave's
standard input says that the request is there, and a sentinel on its standard output that the reply is.
"""

import functools
import os
import re
import secrets
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from spcli._utils.cores import KEEP_FREED_MEMORY
from spcli.exceptions import InputError, one_line
from spcli.plugins.dependencies import Anchors, Watch
from spcli.plugins.local_modules import Modules
from spcli.plugins.octave.files import later_folders, named_files
from spcli.plugins.octave.source import Declaration, declaration_of
from spcli.plugins.streams import note_once

_START = 'warning("off", "Octave:shadowed-function"); addpath(getenv("SPCLI_RUNTIME")); spcli_serve();'
_RUNTIME = Path(__file__).with_name("runtime")

_NUMBER = re.compile(r"(?<=[ =])-?\d[\d.e+-]*")  # in a warning, where it would make each one new


class OctaveError(Exception):
    pass


def program() -> str:
    if not (found := shutil.which("octave-cli") or shutil.which("octave")):
        raise InputError(
            "a .m solver needs GNU Octave; install it with `sudo apt-get install octave`, `brew install octave` "
            "or `conda install -c conda-forge octave`"
        )
    return found


@functools.cache
def version() -> str:
    """Of the Octave that runs .m solvers, such as 7.3.0."""
    printed = subprocess.run([program(), "--version"], capture_output=True, text=True, check=False).stdout
    return printed.partition("\n")[0].rpartition(" ")[2]


def _pass_on(name: str, watch: Watch | None, warning: str) -> None:
    message = f"Octave warns of {name}.m: {warning}"
    if watch is None:
        note_once(message)
    else:
        watch.warnings.setdefault(message, message)


def _end(process: subprocess.Popen[bytes], scratch: Path) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    shutil.rmtree(scratch, ignore_errors=True)


class _Octave:
    """One process, which lasts until `end` is called or this object is dropped."""

    def __init__(self, name: str, anchors: Anchors, declaration: Declaration, warn: Callable[[str], None]) -> None:
        self._warn = warn
        command = [program(), "--norc", "--quiet", "--no-history", "--eval", _START]
        scratch = Path(tempfile.mkdtemp(prefix="spcli-octave-", dir=os.environ.get("SPCLI_SCRATCH"))).resolve()
        self._exchange = scratch / "exchange"
        self._exchange.touch()
        self._sentinel = secrets.token_hex(16).encode()
        settings = {
            "SPCLI_NAME": name,
            "SPCLI_RUNTIME": str(_RUNTIME),
            "SPCLI_LATER_FOLDERS": os.pathsep.join([*later_folders(anchors), str(_RUNTIME / "supplied")]),
            "SPCLI_ITERATIONS_FIELD": declaration.iterations_field,
            "SPCLI_FOLDER": anchors.own_folder,
            "SPCLI_EXCHANGE": str(self._exchange),
            "SPCLI_SENTINEL": self._sentinel.decode(),
        }
        environment = os.environ | KEEP_FREED_MEMORY | settings
        environment.pop("OCTAVE_PATH", None)  # it comes after Octave's own functions
        pipe = subprocess.PIPE
        process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, cwd=scratch, env=environment
        )
        assert process.stdin and process.stdout
        self._signals, self._printed = process.stdin, process.stdout
        self.end = weakref.finalize(self, _end, process, scratch)

    def _wait(self) -> None:
        """What the solver prints goes to the standard error, since the standard output is for results."""
        for line in self._printed:
            printed, sentinel, _ = line.partition(self._sentinel)
            printed, _, warning = printed.partition(b"warning: ")
            if warning:
                self._warn(_NUMBER.sub("…", one_line(warning.decode(errors="replace"))))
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
            raise OctaveError(one_line(value))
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

    def __init__(self, name: str, files: Modules, anchors: Anchors, watch: Watch | None = None) -> None:
        self.__name__ = name
        self._anchors = anchors
        self._watch = watch
        self._files = files
        self._octave: _Octave | None = None
        self._declaration = declaration_of(name, files[f"{name}.m"].source)
        self.signature = self._declaration.signature

    def start(self) -> _Octave:
        """Start Octave and have it parse the file, unless it is running."""
        if self._octave is None or not self._octave.end.alive:
            warn = functools.partial(_pass_on, self.__name__, self._watch)
            self._octave = _Octave(self.__name__, self._anchors, self._declaration, warn)
            try:
                self._octave.reply()
            except OctaveError as error:
                self._octave.end()
                raise InputError(f"loading {self.__name__}.m failed with {error}; mend the plug-in") from None
            self._note_files([])
        return self._octave

    def _note_files(self, added: list[str]) -> None:
        """Tell the watch what the solver names, now that it has added these folders to Octave's path."""
        if self._watch:
            # An installed package, which has a folder `packinfo`, is no part of the solver.
            own = [
                folder for folder in added if not any((up / "packinfo").is_dir() for up in Path(folder, "_").parents)
            ]
            first = [Path(module.path) for module in self._files.values()]
            for module in named_files(first, self._anchors, added=own).values():
                self._watch.saw(module.path)
                if not module.path.endswith(".m"):
                    self._watch.follow(module.path)

    def __call__(self, /, *arguments: Any, **options: Any) -> Any:
        """The options go into its struct, such as `opts`, or else to `varargin` in pairs."""
        inputs = list(arguments)
        if self._declaration.rest == "varargin":
            inputs += [item for pair in options.items() for item in pair]
        elif options or self._declaration.needs_struct:
            inputs += [None] * (len(self.signature.arguments) - len(inputs))
            inputs.append(options)
        answer = self.start().solve(inputs, self._declaration)
        if added := answer.pop("spcli_added_folders", ""):
            self._note_files(added.split(os.pathsep))
        return answer
