"""Locking and flushing a checkpoint's file, on POSIX and on Windows."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO

from .._base.errors import InputError, warn

_HELD: set[FileIO] = set()


@contextmanager
def open_exclusively(path: str) -> Iterator[FileIO]:
    """`path`, made if need be, under a lock that ends with the block or with the process."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"checkpoint '{path}' is a folder or a device; give the path of a file")
    try:
        file = FileIO(path, "r+", opener=lambda name, how: os.open(name, how | os.O_CREAT, 0o666))
    except FileNotFoundError as error:
        raise InputError(f"checkpoint '{path}' is not in a folder that exists") from error
    except (OSError, ValueError) as error:
        raise InputError(f"checkpoint '{path}' cannot be opened for writing: {error}") from error
    with file:
        try:
            _HELD.add(file)
            _acquire(file)
            yield file
        finally:
            _HELD.discard(file)
            with suppress(OSError, ValueError):
                _set_lock(file, held=False)


def sync(file: FileIO) -> None:
    """Return once what was written is on the disk."""
    if sys.platform == "darwin":
        import fcntl

        # There fsync stops at the drive's cache. Not every file system offers more.
        with suppress(OSError):
            fcntl.fcntl(file, fcntl.F_FULLFSYNC)
    os.fsync(file.fileno())


def sync_folder(path: str) -> None:
    """Make a new file's name durable, on the systems that can open a folder."""
    with suppress(OSError):
        folder = os.open(os.path.dirname(os.path.realpath(path)), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _acquire(file: FileIO) -> None:
    try:
        _set_lock(file, held=True)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise InputError(
                f"checkpoint '{file.name}' is in use by another call or command; "
                "wait for that to end, or choose another path"
            ) from None
        # Some clusters' file systems have no locks, and that is where checkpoints matter most.
        warn(
            f"checkpoint '{file.name}' cannot be locked ({error.strerror}); "
            "make sure that only one call uses it at a time"
        )


def _set_lock(file: FileIO, *, held: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        # A locked byte cannot be read by others, so lock one far past the data.
        file.seek(2**31 - 2)
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if held else msvcrt.LK_UNLCK, 1)
        finally:
            file.seek(0)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if held else fcntl.LOCK_UN)


def _close_inherited() -> None:
    """A forked worker shares its parent's lock, and would hold it after the parent is killed."""
    while _HELD:
        _HELD.pop().close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_inherited)
