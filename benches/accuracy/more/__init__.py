"""What curves, gradients and cheap runs add."""
