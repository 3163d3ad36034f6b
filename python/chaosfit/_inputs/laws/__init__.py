"""The interface of a law, and the laws of our own."""
