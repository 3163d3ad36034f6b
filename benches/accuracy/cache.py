"""The rival's results on disk, since computing them all takes many minutes."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from .model import Floats

PATH = Path(__file__).resolve().parents[2] / "target" / "bench-cache" / "rival.json"


def digest(*arrays: Floats) -> str:
    """A hash of data, in single precision so that a platform's last bits rarely change it."""
    content = b"".join(np.asarray(array, "<f4").tobytes() for array in arrays)
    return hashlib.sha256(content).hexdigest()[:16]


def read() -> dict[str, Any]:
    """Every stored entry."""
    try:
        return json.loads(PATH.read_text())
    except FileNotFoundError:
        return {}


def store(key: str, entry: Any) -> None:
    """Add an entry. Readers never see half a file; a race of writers can only cost a refit."""
    PATH.parent.mkdir(parents=True, exist_ok=True)
    draft = PATH.with_suffix(f".{os.getpid()}.tmp")
    draft.write_text(json.dumps(read() | {key: entry}, indent=1))
    draft.replace(PATH)
