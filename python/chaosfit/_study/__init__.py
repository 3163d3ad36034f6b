"""Study folders: `input.yaml`, a run matrix and its results.

Only the table of settings is imported at once, so that the command's help is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .settings import SETTINGS, Setting, Settings

if TYPE_CHECKING:
    from .load import load_study
    from .study import Study, read_by_settings
    from .values import make_settings, to_count

__all__ = [
    "SETTINGS",
    "Setting",
    "Settings",
    "Study",
    "load_study",
    "make_settings",
    "read_by_settings",
    "to_count",
]

_LAZY = {
    "Study": ".study",
    "load_study": ".load",
    "make_settings": ".values",
    "read_by_settings": ".study",
    "to_count": ".values",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name], __name__), name)
