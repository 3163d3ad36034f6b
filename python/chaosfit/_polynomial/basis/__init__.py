"""Terms, and the columns that they make at the runs."""
