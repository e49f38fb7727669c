//! A proc DFI with the guide cells of one field: where each rank's file must lie.

use std::array::from_fn;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use dfi::{CellBox, Dialect, Process, limits};

use super::formats::{is_of_ciolib, lists_centres};
use super::header::{Header, Kind, Position};
use super::lattice::Lattice;
use super::space::Space;
use crate::source::places::{ROUNDING, ends};

/// How far a centre may be from its place, in cells, beyond its rounding.
const SLACK: f64 = 0.3;

/// A proc DFI that fields can share.
#[derive(Clone)]
pub struct Frame {
    pub process: Process,
    /// `None` if nothing tells the library.
    pub dialect: Option<Dialect>,
    /// `None` for one that was worked out from headers.
    pub path: Option<PathBuf>,
    /// For such a one of a non-uniform grid, what its coordinate file is to hold.
    pub new_nodes: Option<Arc<[Vec<f64>; 3]>>,
}

/// What every file of an index has to agree with.
pub struct Geometry {
    pub frame: Frame,
    pub guide_cells: u32,
    pub kind: Kind,
    /// One whose files do.
    pub step: u64,
}

impl Frame {
    /// A non-uniform grid's nodes go into a file that is named after `prefix`.
    pub fn new(
        lattice: &Lattice,
        space: Space,
        dialect: Option<Dialect>,
        prefix: &str,
    ) -> Result<Self> {
        let library = dialect.unwrap_or(Dialect::Cdm);
        let mut process =
            Process::new(library, &lattice.decomposition, space.origin, space.region)?;
        if space.nodes.is_some() {
            process = process.non_uniform(&format!("{prefix}_nodes.crd"))?;
        }
        Ok(Self {
            process,
            dialect,
            path: None,
            new_nodes: space.nodes.map(Arc::new),
        })
    }

    pub fn is_uniform(&self) -> bool {
        self.process.coordinate_file().is_none()
    }
}

impl Geometry {
    /// `frame` with the guide cells that make `first` the file of its rank 0, if any do.
    pub fn within(frame: &Frame, first: &Header, step: u64) -> Option<Self> {
        let own = frame.process.decomposition().boxes().first()?;
        let guide_cells = (first.size[0] - own.size()[0] as i64) / 2;
        let geometry = Self {
            frame: frame.clone(),
            guide_cells: u32::try_from(guide_cells).ok()?,
            kind: first.kind,
            step,
        };
        let format = first.kind.format;
        let is_usable = geometry.guide_cells <= limits::GUIDE_CELLS
            && (frame.is_uniform() || lists_centres(format))
            && (frame.dialect != Some(Dialect::Cio) || is_of_ciolib(format));
        (is_usable && geometry.fits(first, 0)).then_some(geometry)
    }

    pub fn ranks(&self) -> usize {
        self.frame.process.decomposition().ranks()
    }

    /// Whether `header` has the size of this rank's box, and its place as far as it tells one.
    pub fn fits(&self, header: &Header, rank: usize) -> bool {
        let boxes = self.frame.process.decomposition().boxes();
        let Some(&own) = boxes.get(rank) else {
            return false;
        };
        let guide = i64::from(self.guide_cells);
        let has_cells = header.size == own.size().map(|cells| cells as i64 + 2 * guide)
            && header.guide_cells.is_none_or(|own| own == self.guide_cells);
        let has_head = |head: [i64; 3]| {
            let counts_from = |first: i64| head == own.head().map(|index| index - 1 + first);
            [0, 1, -guide, 1 - guide].into_iter().any(counts_from)
        };
        let is_in_place = |position: &Position| {
            if self.frame.is_uniform() {
                self.has_pitch(header, position) && self.starts_at(position, own)
            } else {
                self.is_in_region(position)
            }
        };
        has_cells
            && header.trailer.is_none_or(|trailer| has_head(trailer.head))
            && header.position.as_ref().is_none_or(is_in_place)
    }

    /// How far a position may be off for the digits that a DFI has.
    fn rounding(&self, axis: usize) -> f64 {
        let process = &self.frame.process;
        ROUNDING * (process.origin()[axis].abs() + process.region()[axis])
    }

    fn has_pitch(&self, header: &Header, position: &Position) -> bool {
        let pitch = self.frame.process.pitch();
        (0..3).all(|axis| {
            if !lists_centres(header.kind.format) {
                return (position.pitch[axis] - pitch[axis]).abs() <= 10.0 * ROUNDING * pitch[axis];
            }
            let error = 10.0 * self.rounding(axis);
            header.centres(axis).enumerate().all(|(cell, centre)| {
                (centre - position.origin[axis] - cell as f64 * pitch[axis]).abs() <= error
            })
        })
    }

    fn starts_at(&self, position: &Position, own: CellBox) -> bool {
        let process = &self.frame.process;
        let pitch = process.pitch();
        let is_centre_of = |cell: [i64; 3], shift: i64| {
            (0..3).all(|axis| {
                let from_corner = ((cell[axis] - shift) as f64 - 0.5) * pitch[axis];
                let miss = position.origin[axis] - process.origin()[axis] - from_corner;
                miss.abs() <= SLACK * pitch[axis] + self.rounding(axis)
            })
        };
        // The libraries write whatever origin the solver gives them. So a proc DFI may have rank
        // 0's corner in place of the grid's, and every file the grid's in place of its own.
        let first_head = process.decomposition().boxes()[0].head();
        let from_rank_0 = from_fn(|axis| own.head()[axis] - first_head[axis] + 1);
        let guide = i64::from(self.guide_cells);
        let is_first = |cell| is_centre_of(cell, guide) || guide == 1 && is_centre_of(cell, 0);
        [own.head(), from_rank_0, [1; 3]].into_iter().any(is_first)
    }

    fn is_in_region(&self, position: &Position) -> bool {
        (0..3).all(|axis| {
            let [start, end] = ends(&self.frame.process, axis);
            (start..=end).contains(&position.centre(axis, self.guide_cells as usize))
        })
    }
}
