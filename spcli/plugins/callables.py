"""Pickling a function from a script or a notebook, and noting the modules that it needs."""

import dis
import inspect
import io
import types
from contextlib import suppress
from typing import Any

import cloudpickle

from spcli.plugins.dependencies import is_library
from spcli.plugins.signatures import Function


class _Noting(cloudpickle.Pickler):  # type: ignore[misc]  # it has no types
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.names: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, types.CodeType):
            for instruction in dis.get_instructions(value):
                if instruction.opname == "IMPORT_NAME":
                    self.names |= {instruction.argval, *(f"{instruction.argval}.{name}" for name in value.co_names)}
        elif isinstance(value, types.ModuleType):
            self.names.add(value.__name__)
        elif isinstance(value, type | types.FunctionType):
            self.names.add(value.__module__ or "")
        return super().reducer_override(value)


def _pickled(function: Function) -> tuple[bytes, set[str]]:
    pickler = _Noting(file := io.BytesIO())
    pickler.dump(function)
    return file.getvalue(), pickler.names


def pickled_by_value(function: Function) -> tuple[bytes, set[str]]:
    """With its code and the globals that it uses, unless it is part of a library."""
    module = inspect.getmodule(getattr(function, "func", function))
    if module and not is_library(getattr(module, "__file__", None) or "") and not module.__name__.startswith("spcli."):
        with suppress(Exception):
            cloudpickle.register_pickle_by_value(module)
            try:
                content, names = _pickled(function)
                return content, names - {module.__name__}
            finally:
                cloudpickle.unregister_pickle_by_value(module)
    return _pickled(function)
