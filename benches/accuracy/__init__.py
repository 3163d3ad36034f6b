"""Test error for a given number of simulator runs, against a tuned OpenTURNS."""
