"""A MATLAB-style function, run by one Octave process that `octave_server.m` keeps waiting.

All values travel as doubles through two pipes, so that no text of a user's is ever evaluated.
"""

import inspect
import keyword
import os
import re
import shutil
import subprocess
import tempfile
import types
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spcli import limits
from spcli.errors import InputError, one_line
from spcli.files import read_bytes
from spcli.plugins.helpers import Module, Modules

_DECLARATION = re.compile(r"^\s*function\s+(?:(\[[^\]]*\]|\w+)\s*=\s*)?\w+\s*(?:\(([^)]*)\))?", re.MULTILINE)
_STRUCT_NAMES = {"opts", "options", "opt", "params"}
_REAL, _COMPLEX, _TEXT, _LOGICAL, _STRUCT = range(5)


class OctaveError(Exception):
    pass


def _program() -> str:
    if not (program := shutil.which("octave-cli") or shutil.which("octave")):
        raise InputError(
            "a .m solver needs GNU Octave; install it with `sudo apt-get install octave`, `brew install octave` "
            "or `conda install -c conda-forge octave`"
        )
    return program


def files_of(main: Path) -> dict[str, Module]:
    """The file, and those beside it or in folders below that it names, directly or not; by their relative paths."""
    first = Module(os.path.abspath(main), read_bytes(main, limits.PLUGIN_BYTES))
    if not re.fullmatch(r"[A-Za-z]\w*", main.stem, re.ASCII):
        raise InputError(f"{main.name} cannot name an Octave function; rename it with letters, digits and _ alone")
    _program()
    files, waiting, seen = {main.name: first}, [first], {main.stem}
    folders = [main.parent, main.parent / "private"]
    while waiting:
        text = waiting.pop().source.decode(errors="replace")
        if "addpath" in text:
            named = [main.parent / name for name in re.findall(r"""['"]/?([\w./ -]+)['"]""", text)]
            folders += [folder for folder in named if folder.is_dir() and folder not in folders]
            seen = {Path(name).stem for name in files}
        for word in set(re.findall(r"[A-Za-z]\w*", text, re.ASCII)) - seen:
            seen.add(word)
            if path := next((folder / f"{word}.m" for folder in folders if os.path.isfile(folder / f"{word}.m")), None):
                name = f"private/{path.name}" if path.parent.name == "private" else path.name
                files[name] = Module(os.path.abspath(path), read_bytes(path, limits.PLUGIN_BYTES))
                waiting.append(files[name])
    return dict(sorted(files.items()))


def _encoded(value: Any) -> list[Any]:
    """A header of kind, rows and columns; then the entries, columns first."""
    import numpy as np

    if isinstance(value, Mapping):
        fields = [part for pair in value.items() for item in pair for part in _encoded(item)]
        return [np.array([_STRUCT, len(value), 0.0]), *fields]
    if hasattr(value, "matvec"):
        raise InputError("a .m solver cannot take a matrix-free Phi; pass an array")
    value = value.toarray() if hasattr(value, "toarray") else value
    array = (
        np.frombuffer(value.encode(), np.uint8)
        if isinstance(value, str)
        else np.asarray([] if value is None else value)
    )
    if array.dtype.kind not in "biufc" or array.ndim > 2:
        raise InputError("the options of a .m solver must be numbers, text or lists of numbers")
    kind = _TEXT if isinstance(value, str) else {"c": _COMPLEX, "b": _LOGICAL}.get(array.dtype.kind, _REAL)
    shape = (0, 0) if value is None else np.atleast_2d(array).shape
    parts = [array.real, array.imag] if kind == _COMPLEX else [array]
    return [np.array([kind, *shape], float), *(part.astype(float, copy=False).ravel("F") for part in parts)]


def _end(process: subprocess.Popen[bytes], folder: str, *pipes: Any) -> None:
    process.kill()
    process.wait()
    for pipe in pipes:
        pipe.raw.close()
    shutil.rmtree(folder, ignore_errors=True)


class OctaveFunction:
    """Options go to arguments of their names; else into a struct such as `opts`; else to `varargin` in pairs."""

    def __init__(self, name: str, files: Modules) -> None:
        self.__name__, self._files = name, files
        self._finalizer: Any = None
        text = re.sub(r"\.\.\..*\n", " ", files[f"{name}.m"].source.decode("utf-8-sig", errors="replace"))
        declared = _DECLARATION.search(re.sub(r"(?ms)^\s*[%#]\{\s*$.*?^\s*[%#]\}\s*$", "", text))
        if not (declared and declared[1]):
            raise InputError(f"{name}.m returns nothing; begin it with `function x = {name}(Phi, y, K)`")
        inputs = [part.partition("=")[0].strip() for part in (declared[2] or "").split(",") if part.strip()]
        outputs = re.findall(r"\w+", declared[1])
        self._counts = len(outputs) > 1 and bool(re.match(r"(n|num)?_?it", outputs[1], re.IGNORECASE))
        self._rest = inputs[-1] if inputs and inputs[-1] in {"varargin", *_STRUCT_NAMES} else ""
        self._named = inputs[3 : -1 if self._rest else None]
        Parameter, fixed = inspect.Parameter, ["Phi", "y", "K"][: 3 if self._rest == "varargin" else len(inputs)]
        parameters = [Parameter(f"_{argument}", Parameter.POSITIONAL_ONLY) for argument in fixed]
        # `lambda` is a common name in MATLAB, and no name in Python.
        proper = [name for name in self._named if name.isidentifier() and not keyword.iskeyword(name)]
        parameters += [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in proper]
        parameters += [Parameter("_options", Parameter.VAR_KEYWORD)] * (bool(self._rest) or proper != self._named)
        self.__signature__ = inspect.Signature(parameters)

    def start(self) -> None:
        """Start Octave and have it parse the file, unless it is running."""
        if self._finalizer and self._finalizer.alive:
            return
        folder = tempfile.mkdtemp(prefix="spcli-octave-", dir=os.environ.get("SPCLI_SCRATCH"))
        for name, module in self._files.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(module.source)
        (requests, to_octave), (from_octave, replies) = os.pipe(), os.pipe()
        settings = {"FOLDER": folder, "NAME": self.__name__, "IN": f"/dev/fd/{requests}", "OUT": f"/dev/fd/{replies}"}
        process = subprocess.Popen(
            [_program(), "--norc", "--quiet", "--no-history", str(Path(__file__).with_name("octave_server.m"))],
            stdin=subprocess.DEVNULL,
            stdout=2,
            pass_fds=(requests, replies),
            env=os.environ | {f"SPCLI_{key}": value for key, value in settings.items()},
        )
        os.close(requests)
        os.close(replies)
        self._requests, self._replies = os.fdopen(to_octave, "wb"), os.fdopen(from_octave, "rb")
        self._finalizer = weakref.finalize(self, _end, process, folder, self._requests, self._replies)
        try:
            self._reply()
        except OctaveError as error:
            self._finalizer()
            raise InputError(f"loading {self.__name__}.m failed with {error}; mend the plug-in") from None

    def _numbers(self, count: int) -> Any:
        import numpy as np

        if len(data := self._replies.read(8 * count)) < 8 * count:
            self._finalizer()
            raise OctaveError("Octave ended during the solve")
        return np.frombuffer(data)

    def _reply(self) -> Any:
        kind, rows, columns, iterations = self._numbers(4)
        entries = self._numbers(int(rows * columns))
        if kind == _TEXT:
            raise OctaveError(one_line(bytes(entries.astype("u1")).decode(errors="replace")))
        entries = entries + 1j * self._numbers(entries.size) if kind == _COMPLEX else entries.copy()
        x = entries.reshape((int(rows), int(columns)), order="F")
        return types.SimpleNamespace(x=x, iterations=iterations if iterations >= 0 else None)

    def __call__(self, Phi: Any, y: Any, K: int | None, /, **options: Any) -> Any:
        import numpy as np

        self.start()
        arguments, others = [Phi, y.reshape(len(y), -1), K], {k: v for k, v in options.items() if k not in self._named}
        if others and not self._rest:
            raise InputError(f"{self.__name__}.m has no argument {next(iter(others))}; add it, or drop the option")
        given = [index + 1 for index, name in enumerate(self._named) if name in options]
        arguments += [options.get(name) for name in self._named[: None if others else max(given, default=0)]]
        if others:
            arguments += [item for pair in others.items() for item in pair] if self._rest == "varargin" else [others]
        header = np.array([len(arguments), self._counts, np.random.randint(2**31)], float)
        parts = [header, *(part for argument in arguments for part in _encoded(argument))]
        try:
            for part in parts:
                self._requests.write(part.data)
            self._requests.flush()
            return self._reply()
        except (OSError, KeyboardInterrupt):
            self._finalizer()
            raise
