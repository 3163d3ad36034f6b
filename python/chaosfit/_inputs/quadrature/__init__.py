"""Densities and lattices as finite measures, exact to rounding."""
