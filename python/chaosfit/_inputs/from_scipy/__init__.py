"""The laws that scipy computes."""
