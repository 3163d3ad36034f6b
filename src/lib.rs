//! chaosfit
