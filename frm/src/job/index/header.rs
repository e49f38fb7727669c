//! What one field file tells of itself. Only this file knows how a format says that.

use std::path::Path;

use anyhow::Result;
use dfi::{CellBox, DataType, Endian, FileFormat, Moment, Ranges, SphFile};

use crate::sys::Threads;

pub const FORMAT: FileFormat = FileFormat::Sph;
pub const ENDING: &str = ".sph";

/// So many cells are read in one turn.
const CELLS_IN_A_TURN: u64 = 1 << 23;

/// What all files of one index have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Kind {
    pub data_type: DataType,
    pub endian: Endian,
    pub components: usize,
}

/// The description of a file that is whole.
#[derive(Debug, Clone, Copy)]
pub struct Header {
    pub kind: Kind,
    /// With the guide cells.
    pub size: [i64; 3],
    /// The centre of the first stored cell.
    pub origin: [f64; 3],
    pub pitch: [f64; 3],
    pub moment: Moment,
}

impl Header {
    /// The relative error of one rounding of its numbers is at most half of this.
    pub fn epsilon(&self) -> f64 {
        match self.kind.data_type {
            DataType::Float32 => f32::EPSILON.into(),
            _ => f64::EPSILON,
        }
    }
}

/// A whole field file, open.
pub struct FieldFile {
    pub header: Header,
    file: SphFile,
}

impl FieldFile {
    pub fn open(path: &Path) -> Result<Self> {
        let file = SphFile::open(path)?;
        let header = Header {
            kind: Kind {
                data_type: file.data_type,
                endian: file.endian,
                components: file.components,
            },
            size: file.stored.tail(),
            origin: file.origin,
            pitch: file.pitch,
            moment: file.moment,
        };
        Ok(Self { header, file })
    }

    /// The ranges of the values without the guide cells. `None` if one of them is NaN.
    pub fn ranges(&self, guide_cells: u32, threads: Threads) -> Result<Option<Ranges>> {
        let guide = i64::from(guide_cells);
        let own = CellBox::new([1 + guide; 3], self.header.size.map(|cells| cells - guide))?;
        let mut ranges = Ranges::new(self.header.kind.components);
        for cells in own.chunks(CELLS_IN_A_TURN) {
            let _turn = threads.turn();
            match self.file.ranges(cells)? {
                Some(more) => ranges.merge(&more),
                None => return Ok(None),
            }
        }
        Ok(Some(ranges))
    }
}
