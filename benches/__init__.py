"""Benchmarks; run them from the repository root, as `python -m benches.NAME`."""
