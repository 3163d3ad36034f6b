"""The emulator, whose numerics are all in the crate."""
