//! What the DFIs imply of a field file, and such a file once it is open.

use super::Layout;
use super::values::Values;
use crate::{Index, Moment};

/// What the DFIs imply of one file.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Expected<'a> {
    pub layout: Layout,
    pub index: &'a Index,
    /// The step and time in the index.
    pub listed: Moment,
}

/// An open file that agrees with its DFIs.
#[derive(Debug)]
pub(crate) struct FieldFile {
    pub values: Box<dyn Values>,
    pub layout: Layout,
    /// From the header where there is one, which has more digits than the DFI.
    pub moment: Moment,
}
