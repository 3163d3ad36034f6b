"""Laws from observed columns."""
