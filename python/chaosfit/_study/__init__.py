"""Study folders: `input.yaml`, a run matrix and its results.

Only the table of settings is imported at once, so that the command's help is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._settings import SETTINGS, Setting, Settings

if TYPE_CHECKING:
    from ._load import Study, load_study
    from ._values import make_settings, to_count

__all__ = ["SETTINGS", "Setting", "Settings", "Study", "load_study", "make_settings", "to_count"]

_LAZY = {
    "Study": "._load",
    "load_study": "._load",
    "make_settings": "._values",
    "to_count": "._values",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name], __name__), name)
