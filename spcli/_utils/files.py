"""Reading text as people save it, and writing files whole or not at all."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from spcli.exceptions import InputError, SpcliError

MARK = "Written by spcli"  # in the files that have room for it

# Arguments of charset-normalizer. It takes a label such as ℓ₁ for noise, so in configs and our own tables it gets no
# text to judge, and the first encoding that fits is taken. A user's data may be in any code page of Windows.
_LIKELY = ["ascii", "utf_8", "utf_16", "utf_32", "cp1252"]
_CODE_PAGES = [f"cp{page}" for page in (874, 932, 936, 949, 950, 1250, 1251, 1253, 1254, 1255, 1256, 1257)]
_UNICODE = {"cp_isolation": _LIKELY, "steps": 1, "chunk_size": 0}
ANY_ENCODING = {"cp_isolation": [*_LIKELY, *_CODE_PAGES, "utf_16_le", "utf_16_be"], "threshold": 0.1}


def is_file(path: Path) -> bool:
    """`Path.is_file` that also says no to names the system cannot hold."""
    return os.path.isfile(path)


def is_plain_file(path: Path) -> bool:
    """A file, and not a link to one."""
    return os.path.isfile(path) and not os.path.islink(path)


def has_mark(path: Path) -> bool:
    """Whether a text file says at its top that spcli wrote it."""
    with suppress(OSError):
        if is_plain_file(path):
            with path.open("rb") as file:
                return MARK.encode() in file.read(200)
    return False


def free_name(path: Path, tag: str) -> Path:
    """The first of name.tag.ext, name.tag1.ext, name.tag2.ext… that nothing has."""
    candidates = (path.with_name(f"{path.stem}.{tag}{number or ''}{path.suffix}") for number in count())
    return next(candidate for candidate in candidates if not os.path.lexists(candidate))


def packaged(name: str) -> Path:
    """A folder of the repository, of which a wheel carries its own copy."""
    package = Path(__file__).parents[1]
    carried = package / "carried" / name
    return carried if carried.is_dir() else package.parent / name


def expanded(name: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(name))


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            is_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if is_large else file.read(limit + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    if is_large or len(data) > limit:
        raise InputError(f"{path} is over the limit of {limit // 1024:,} KiB for such a file; check the path")
    return data


def read_text(path: Path, limit: int, encodings: dict[str, Any] = _UNICODE) -> str:
    """Read a text file, with `\\n` line ends."""
    import charset_normalizer

    decoded = charset_normalizer.from_bytes(read_bytes(path, limit), **encodings).best()
    if decoded is None or "\0" in (text := str(decoded)):
        raise InputError(f"{path} is not a text file; check the file and its extension")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def require_writable(folder: Path) -> None:
    """Make the folder if need be, and refuse one that takes no files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write into {folder}: {error.strerror}; choose another --out") from None


@contextmanager
def explaining_failure(path: Path) -> Iterator[None]:
    """Turn a failure to write, rename or delete `path` into one line with its likely fix."""
    try:
        yield
    except OSError as error:
        if isinstance(error, PermissionError):  # which is how Windows says that a file is open elsewhere
            fix = "close it if Excel or another program has it open, or check its permissions"
        else:
            fix = "free some space or choose another --out"
        raise SpcliError(
            f"cannot write {path}: {error.strerror or error}; earlier results are whole, "
            f"so {fix}, and run the command again"
        ) from None


@contextmanager
def replacing(path: Path, once_complete: Callable[[Path], None] | None = None) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only once it is complete and on disk.

    `once_complete` is called with the scratch path just before that. The scratch file has the name of `path`, in a
    hidden folder, since writers choose a format by that name and quote it in their warnings.
    """
    scratch_folder_name = f".{path.name}.partial"
    if path.parent.name == scratch_folder_name:  # the caller is already replacing a file with this one
        yield path
        return
    scratch = path.parent / scratch_folder_name / path.name
    try:
        with explaining_failure(path):
            scratch.parent.mkdir(exist_ok=True)
            yield scratch
            with scratch.open("r+b") as file:
                os.fsync(file.fileno())
            if once_complete:
                once_complete(scratch)
            scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink(missing_ok=True)
            scratch.parent.rmdir()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def search_path() -> str:
    """The PYTHONPATH with which a child process imports what this one does."""
    return os.pathsep.join(map(os.path.abspath, sys.path))
