"""Least-squares models: polynomial chaos, and linear models."""
