"""Probabilities and quantiles too rare for a plain sample."""
