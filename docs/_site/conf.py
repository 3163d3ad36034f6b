"""Sphinx's settings. `make site` builds from a copy of docs, in which it has run the pages."""

from pathlib import Path
from typing import Any

import chaosfit

project = html_title = "chaosfit"
release = chaosfit.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
exclude_patterns = ["_site"]
templates_path = [str(Path(__file__).parent / "templates")]

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["wide.css"]
html_show_copyright = html_copy_source = False
myst_heading_anchors = 4

default_role = "code"
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_typehints = "none"
numpydoc_show_class_members = False


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", without_aliases)


def without_aliases(*arguments: Any) -> None:
    """Drops the docstring that Python gives each field of a named tuple."""
    lines = arguments[-1]
    lines[:] = [line for line in lines if not line.startswith("Alias for field number")]
