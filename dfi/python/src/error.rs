//! dfi's errors as the exceptions of `dfi._errors`.

use std::io;

use dfi::ErrorKind;
use pyo3::prelude::*;

pub type Result<T> = std::result::Result<T, Fault>;

/// An error on its way to Python.
pub struct Fault(dfi::Error);

impl From<dfi::Error> for Fault {
    fn from(error: dfi::Error) -> Self {
        Self(error)
    }
}

impl From<Fault> for PyErr {
    fn from(Fault(error): Fault) -> Self {
        Python::attach(|py| match exception(py, &error) {
            Ok(exception) => Self::from_value(exception),
            Err(failure) => failure,
        })
    }
}

fn exception<'py>(py: Python<'py>, error: &dfi::Error) -> PyResult<Bound<'py, PyAny>> {
    let class = match error.kind() {
        ErrorKind::Io(io::ErrorKind::NotFound) => "MissingFileError",
        ErrorKind::Io(io::ErrorKind::AlreadyExists) => "ExistingFileError",
        ErrorKind::Io(_) => "FileError",
        _ => "InvalidError",
    };
    let line = error.position().map(|position| position.line);
    let column = error.position().map(|position| position.column);
    let class = py.import("dfi._errors")?.getattr(class)?;
    class.call1((error.cause(), error.path(), line, column))
}
