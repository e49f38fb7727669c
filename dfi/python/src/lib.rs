//! `dfi._native`: dfi's types as Python sees them. The package's public names are written in Python
//! on top of these, and `_native.pyi` lists them.

mod error;
mod reading;
mod writing;

use pyo3::pymodule;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::reading::{Dataset, open_all};
    #[pymodule_export]
    use crate::writing::{Ranks, Writer};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
