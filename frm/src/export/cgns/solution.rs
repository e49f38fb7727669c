//! A solution's nodes, which stand before its values and are made only when they are written.

use std::io::Write;
use std::sync::Arc;

use anyhow::Result;
use dfi::DataType;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::quantities::{Location, Quantity};
use super::tree::Tree;
use crate::export::hdf5::ROOT;
use crate::export::parts::{Generator, Part};

/// `number` counts the steps from 1.
pub fn name(location: Location, number: usize) -> String {
    match location {
        Location::Nodes => format!("FlowSolution{number}"),
        Location::Cells => format!("FlowCellSolution{number}"),
    }
}

/// What those of all steps have in common. Their heads differ only in a name of fixed length, and
/// in addresses.
pub struct Solutions {
    pub location: Location,
    shape: Vec<usize>,
    arrays: Vec<(String, DataType)>,
    /// The head of one.
    sample: Vec<u8>,
}

impl Solutions {
    pub fn new(location: Location, shape: Vec<usize>, quantities: &[Quantity]) -> Result<Self> {
        let array = |quantity: &Quantity| (quantity.name.clone(), quantity.data_type);
        let mut solutions = Self {
            location,
            shape,
            arrays: quantities.iter().map(array).collect(),
            sample: Vec::new(),
        };
        solutions.sample = solutions.lay_out(1, 0)?;
        Ok(solutions)
    }

    /// Of one, with its values.
    pub fn bytes(&self) -> u64 {
        let point_bytes = self.arrays.iter().map(|(_, own)| own.bytes() as u64).sum();
        let lengths = self.shape.iter().map(|&length| length as u64);
        let values = lengths.fold(point_bytes, u64::saturating_mul);
        values.saturating_add(self.sample.len() as u64)
    }

    pub fn head(self: &Arc<Self>, number: usize, address: u64) -> Part {
        Part::Generated(Box::new(Head {
            solutions: self.clone(),
            number,
            address,
        }))
    }

    fn lay_out(&self, number: usize, address: u64) -> Result<Vec<u8>> {
        let mut tree = Tree::branch(&name(self.location, number), "FlowSolution_t");
        if self.location == Location::Cells {
            tree.keyword(ROOT, "GridLocation", "CellCenter");
        }
        for (name, data_type) in &self.arrays {
            tree.reserve(ROOT, name, *data_type, &self.shape);
        }
        tree.file.finish_branch(address)
    }
}

/// That of one solution.
struct Head {
    solutions: Arc<Solutions>,
    number: usize,
    address: u64,
}

impl Generator for Head {
    fn bytes(&self) -> u64 {
        self.solutions.sample.len() as u64
    }

    fn digest(&self) -> u64 {
        let own = [self.number as u64, self.address].map(u64::to_le_bytes);
        xxh3_64_with_seed(own.as_flattened(), xxh3_64(&self.solutions.sample))
    }

    fn write(&self, out: &mut dyn Write) -> Result<()> {
        Ok(out.write_all(&self.solutions.lay_out(self.number, self.address)?)?)
    }
}
