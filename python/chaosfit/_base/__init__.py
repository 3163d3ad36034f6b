"""Checks, errors, progress, threads and result records."""
