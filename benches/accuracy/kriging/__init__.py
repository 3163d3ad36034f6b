"""Test error for a given number of simulator runs, against scikit-learn's kriging."""
