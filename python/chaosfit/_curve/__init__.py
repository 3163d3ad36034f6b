"""Curves and fields, as a few modes that each have a model of their own."""
