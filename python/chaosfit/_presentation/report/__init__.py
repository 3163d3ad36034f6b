"""A fit as one self-contained HTML page."""

from .page import report_html

__all__ = ["report_html"]
