"""Files written whole or not at all, under names that every system takes."""

import contextlib
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from .._base.errors import InputError
from .text import PathLike

_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)$")
_NAME_BYTES = 100


def check_writable(paths: Iterable[PathLike], *, overwrite: bool = False) -> None:
    """Refuse at once what a write would refuse, before long work or the first of several files."""
    for path in paths:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"cannot write {path}: it is a folder or a device, not a file")
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} exists already; choose another name, or use --force")


def is_writable(folder: PathLike) -> bool:
    """Whether files may be made in `folder`. A read-only mark holds even for root."""
    # Windows sets that mark on folders with their own icon, and it stops nobody writing there.
    is_marked = sys.platform != "win32" and not os.stat(folder).st_mode & 0o222
    return os.access(folder, os.W_OK | os.X_OK) and not is_marked


def write_bytes(path: PathLike, data: bytes, *, overwrite: bool = False) -> None:
    """Write `data`, making any folders needed; a reader sees the old file or all of the new."""
    check_writable([path], overwrite=overwrite)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".chaosfit-{os.urandom(8).hex()}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if overwrite:
            with contextlib.suppress(FileNotFoundError):
                draft.chmod(target.stat().st_mode & 0o777)
            draft.replace(target)
        else:
            _publish(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _publish(draft: Path, target: Path) -> None:
    try:
        os.link(draft, target)  # Unlike a rename, this fails if another writer came first.
    except OSError:
        check_writable([target])
        draft.replace(target)  # The file system has no hard links.


def write_text(path: PathLike, text: str, *, overwrite: bool = False) -> None:
    """Write `text` in UTF-8, as `write_bytes` does."""
    write_bytes(path, text.encode(errors="backslashreplace"), overwrite=overwrite)


def safe_names(names: Iterable[str]) -> list[str]:
    """For each name a part of a file name: no path, valid on every system, and its own."""
    parts: dict[str, str] = {}
    encoding = sys.getfilesystemencoding()
    for name in names:
        storable = name.encode(encoding, errors="replace").decode(encoding)
        stem = re.sub(r"[^\w-]+", "_", storable).strip("_-") or "unnamed"
        stem = stem.encode()[:_NAME_BYTES].decode(errors="ignore")
        part = stem = stem + "_" if _DEVICES.match(stem) else stem
        copy = 1
        while part.casefold() in parts:
            copy += 1
            part = f"{stem}_{copy}"
        parts[part.casefold()] = part
    return list(parts.values())
