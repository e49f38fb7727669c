//! The two libraries whose DFIs this crate reads and writes.

use crate::keyword::keywords;

keywords! {
    /// The library whose keys a DFI uses.
    #[non_exhaustive]
    Dialect {
        /// Has `Component` and `ArrayShape`.
        Cio = "CIOlib",
        /// Has `NumVariables`, a name for each, and a `VisIt` node.
        Cdm = "CDMlib",
    }
}
