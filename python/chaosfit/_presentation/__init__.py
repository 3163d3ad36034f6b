"""Answers as text, plots and pages."""
