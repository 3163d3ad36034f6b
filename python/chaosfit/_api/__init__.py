"""The public classes, which hold a model and call downwards."""
