"""A simulator that is another program: its deck, its processes and its outputs."""
