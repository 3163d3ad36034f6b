"""What can be asked of any surrogate."""
