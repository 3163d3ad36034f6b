"""chaosfit and its peers, timed in one run: `python -m benches.speed --help`."""
