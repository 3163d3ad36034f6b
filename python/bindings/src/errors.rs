//! The crate's errors as the package's exceptions, which are defined in Python.

use chaosfit::Error;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

pub fn raised(error: Error) -> PyErr {
    let build = |py: Python| -> PyResult<PyErr> {
        let class = if matches!(error, Error::Rank { .. }) { "RankError" } else { "InputError" };
        let exception =
            py.import("chaosfit._base.errors")?.getattr(class)?.call1((error.to_string(),))?;
        if let Error::Rank { column } = error {
            exception.setattr("_column", column)?;
        }
        Ok(PyErr::from_value(exception))
    };
    match error {
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        _ => Python::attach(build).unwrap_or_else(|failure| failure),
    }
}

pub fn refused(message: impl Into<String>) -> PyErr {
    raised(Error::Input(message.into()))
}
