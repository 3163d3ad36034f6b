"""Forwards to the package, for the modules that import these names from here."""

from . import check_writable, safe_names, write_bytes, write_text

__all__ = ["check_writable", "safe_names", "write_bytes", "write_text"]
