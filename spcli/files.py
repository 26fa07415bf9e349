"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spcli.errors import InputError, SpcliError

MARK = "Written by spcli"  # in the files that have room for it

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def is_file(path: Path) -> bool:
    """`Path.is_file` that also says no to names the system cannot hold."""
    return os.path.isfile(path)


def packaged(name: str) -> Path:
    """A folder of the repository, of which a wheel carries its own copy."""
    package = Path(__file__).parent
    return inside if (inside := package / "carried" / name).is_dir() else package.parent / name


def expanded(name: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(name))


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = b"" if (large := os.fstat(file.fileno()).st_size > limit) else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    if large or len(data) > limit:
        raise InputError(f"{path} is over the limit of {limit // 1024:,} KiB for such a file; check the path")
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path, limit: int) -> str:
    """A text file in UTF-8, UTF-16, UTF-32 or Windows' Western code page, with `\\n` line ends."""
    data = read_bytes(path, limit)
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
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
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only once it is complete and on disk."""
    scratch = path.with_name(f".{path.stem}.partial{path.suffix}")
    try:
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise SpcliError(
            f"cannot write {path}: {error.strerror or error}; earlier results are whole, "
            "so free some space or choose another --out, and run the command again"
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def search_path() -> str:
    """The PYTHONPATH with which a child process imports what this one does."""
    return os.pathsep.join(map(os.path.abspath, sys.path))
