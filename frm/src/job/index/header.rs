//! What one field file tells of itself, in the terms of a rescue.

use std::array::from_fn;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};
use dfi::{ArrayShape, DataType, Endian, FileFormat, Geometry};

use crate::sys::paths;

/// That of a number with seven digits, as the libraries print them.
const EPSILON_OF_TEXT: f64 = 1e-6;

/// What all files of one index have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Kind {
    pub format: FileFormat,
    pub data_type: DataType,
    pub endian: Endian,
    pub shape: ArrayShape,
    pub components: usize,
}

/// As much of a whole file's description as is kept for every rank.
#[derive(Debug, Clone)]
pub struct Header {
    pub kind: Kind,
    /// With the guide cells.
    pub size: [i64; 3],
    /// If the file tells them.
    pub guide_cells: Option<u32>,
    pub position: Option<Position>,
    pub trailer: Option<Trailer>,
    /// Of the first record.
    pub time: Option<f64>,
}

/// Where the stored cells lie.
#[derive(Debug, Clone, PartialEq)]
pub struct Position {
    /// The centre of the first.
    pub origin: [f64; 3],
    /// The mean, if they differ in size.
    pub pitch: [f64; 3],
    /// All centres, if they do.
    pub uneven: Option<Arc<[Vec<f64>; 3]>>,
}

/// What SPHERE adds to a piece. It is not known from where it counts, nor whether with guide cells.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Trailer {
    pub grid: [i64; 3],
    pub head: [i64; 3],
}

/// Fails unless the file is whole.
pub fn read(path: &Path) -> Result<dfi::Header> {
    let header = dfi::Header::read(path)?;
    if header.format == FileFormat::Bov {
        let usual = path.with_extension("dat");
        let is_usual = |named: &_| paths::without_dots(named) == paths::without_dots(&usual);
        ensure!(
            header.data_files.iter().all(|named| is_usual(named)),
            "{}: an index needs its DATA_FILE to be {}",
            path.display(),
            usual.display()
        );
    }
    Ok(header)
}

impl Header {
    pub fn of(file: &dfi::Header) -> Self {
        Self {
            kind: Kind {
                format: file.format,
                data_type: file.data_type,
                endian: file.endian,
                shape: file.shape,
                components: file.components,
            },
            size: file.stored.size(),
            guide_cells: file.guide_cells,
            position: Position::of(&file.geometry),
            trailer: file.place.map(|[grid, head]| Trailer { grid, head }),
            time: file.times.first().copied(),
        }
    }

    pub fn tells_its_place(&self) -> bool {
        self.position.is_some() || self.trailer.is_some()
    }

    /// The relative error of one rounding of its positions is at most half of this.
    pub fn epsilon(&self) -> f64 {
        match (self.kind.format, self.kind.data_type) {
            (FileFormat::Sph | FileFormat::Spx, DataType::Float64) => f64::EPSILON,
            (FileFormat::Sph | FileFormat::Spx | FileFormat::Sbx, _) => f32::EPSILON.into(),
            _ => EPSILON_OF_TEXT,
        }
    }

    /// The centres of the stored cells along an axis. There are none without a position.
    pub fn centres(&self, axis: usize) -> impl Iterator<Item = f64> {
        let cells = 0..self.size[axis] as usize;
        cells.map_while(move |cell| Some(self.position.as_ref()?.centre(axis, cell)))
    }
}

impl Position {
    fn of(geometry: &Geometry) -> Option<Self> {
        match geometry {
            &Geometry::Uniform {
                first_centre,
                pitch,
            } => Some(Self {
                origin: first_centre,
                pitch,
                uneven: None,
            }),
            Geometry::Centres(centres) => Some(Self {
                origin: from_fn(|axis| centres[axis][0]),
                pitch: from_fn(|axis| mean_pitch(&centres[axis])),
                uneven: Some(Arc::new(centres.clone())),
            }),
            _ => None,
        }
    }

    /// `cell` counts the stored cells from 0.
    pub fn centre(&self, axis: usize, cell: usize) -> f64 {
        match &self.uneven {
            Some(centres) => centres[axis][cell],
            None => self.origin[axis] + cell as f64 * self.pitch[axis],
        }
    }
}

/// A lone cell has the size 1.
pub fn mean_pitch(centres: &[f64]) -> f64 {
    match centres {
        [first, .., last] => (last - first) / (centres.len() - 1) as f64,
        _ => 1.0,
    }
}
