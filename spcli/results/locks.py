"""One run at a time in a folder, and one writer at a time of its list of files."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from spcli.exceptions import InputError

LOCK_NAME = ".lock"


def _require_locks(folder: Path) -> None:
    """Without them SQLite reports a mere I/O error, and two runs could write at once."""
    if os.name != "posix":
        return
    import fcntl

    try:
        for lock in (fcntl.flock, fcntl.lockf):
            with tempfile.TemporaryFile(dir=folder) as file:
                lock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            raise InputError(
                f"the file system of {folder} has no file locks; choose an --out on a local disk"
            ) from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    _require_locks(folder)
    lock = FileLock(folder / LOCK_NAME)
    try:
        lock.acquire(timeout=0.5)  # `spcli status` holds it for an instant
    except Timeout:
        raise InputError(f"another run is writing into {folder}; wait for it, or use another --out") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def taking_turns(folder: Path) -> Iterator[None]:
    """Wait for others who hold this for an instant. It locks the folder itself, so it leaves no file behind.

    Where a folder cannot be locked, as on Windows, it does not wait.
    """
    with ExitStack() as held:
        if os.name == "posix":
            import fcntl

            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                held.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def is_running(folder: Path) -> bool:
    with suppress(OSError, NotImplementedError):
        try:
            if (folder / LOCK_NAME).stat().st_size == 0:
                FileLock(folder / LOCK_NAME, timeout=0).acquire().lock.release()
        except Timeout:
            return True
    return False
