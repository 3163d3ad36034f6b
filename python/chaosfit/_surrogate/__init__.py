"""The runs, and the interface through which every question sees a model."""
