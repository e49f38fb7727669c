//! The parts that a file can be put together from.

use std::io::Write;
use std::sync::Arc;

use anyhow::Result;
use dfi::CellBox;

use crate::values::{Encoding, Series};

/// A stretch of a file. It begins where the one before it ends.
pub enum Part {
    Bytes(Vec<u8>),
    Values(Values),
    /// The bytes of one value, `count` times.
    Repeated {
        value: Vec<u8>,
        count: u64,
    },
    Generated(Box<dyn Generator>),
}

/// Those of one step and box. Components of a field that are parts of their own are still read
/// together, wherever they lie in the file.
pub struct Values {
    pub series: Arc<Series>,
    pub step: u64,
    pub cells: CellBox,
    /// For one binary component at the nodes of a grid that is one cell thick along this axis. Its
    /// two layers of nodes are the same, and only one is written.
    pub flat_axis: Option<usize>,
}

impl Values {
    /// A box that has no size fails when it is written.
    fn bytes(&self) -> u64 {
        let bytes = self.series.bytes(self.cells).unwrap_or(0);
        self.flat_axis.map_or(bytes, |_| bytes / 2)
    }
}

/// Bytes that need no source, and are too many to keep.
pub trait Generator: Send + Sync {
    fn bytes(&self) -> u64;

    /// Covers all that decides the bytes. Manifests store it.
    fn digest(&self) -> u64;

    /// The caller has a turn. Each write is a system call.
    fn write(&self, out: &mut dyn Write) -> Result<()>;
}

impl Part {
    pub fn values(series: &Arc<Series>, step: u64, cells: CellBox) -> Self {
        Self::Values(Values {
            series: series.clone(),
            step,
            cells,
            flat_axis: None,
        })
    }

    /// A guess for text.
    pub fn bytes(&self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::Values(values) => values.bytes(),
            Self::Repeated { value, count } => count.saturating_mul(value.len() as u64),
            Self::Generated(generator) => generator.bytes(),
        }
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self, Self::Values(values) if values.series.form.encoding == Encoding::Text)
    }
}
