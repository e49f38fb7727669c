//! A proc DFI with the guide cells of one field: where each rank's file must lie.

use std::array::from_fn;
use std::path::PathBuf;

use anyhow::Result;
use dfi::{Dialect, Process, limits};

use super::header::{Header, Kind};
use super::lattice::Lattice;
use crate::source::places::ROUNDING;

/// A proc DFI that fields can share.
#[derive(Clone)]
pub struct Frame {
    pub process: Process,
    /// `None` if nothing tells the library.
    pub dialect: Option<Dialect>,
    /// `None` for one that was worked out from headers.
    pub path: Option<PathBuf>,
}

/// What every file of an index has to agree with.
pub struct Geometry {
    pub frame: Frame,
    pub guide_cells: u32,
    pub kind: Kind,
}

impl Geometry {
    /// `frame` with the guide cells that make `first` the file of its rank 0, if any do.
    pub fn within(frame: &Frame, first: &Header) -> Option<Self> {
        let own = frame.process.decomposition().boxes().first()?;
        let guide_cells = (first.size[0] - own.size()[0] as i64) / 2;
        let geometry = Self {
            frame: frame.clone(),
            guide_cells: u32::try_from(guide_cells).ok()?,
            kind: first.kind,
        };
        let is_usable = geometry.guide_cells <= limits::GUIDE_CELLS
            && frame.process.coordinate_file().is_none();
        (is_usable && geometry.fits(first, 0)).then_some(geometry)
    }

    /// `headers` are those that gave the lattice.
    pub fn of_lattice(
        lattice: &Lattice,
        headers: &[Header],
        dialect: Option<Dialect>,
    ) -> Result<Self> {
        let decomposition = &lattice.decomposition;
        let first = &headers[0];
        let guide_cells = lattice.guide_cells;
        let is_unshifted = dialect == Some(Dialect::Cio) && guide_cells == 1;
        let shift = if is_unshifted { 0 } else { guide_cells };
        let head = decomposition.box_of(0)?.head();
        let origin = from_fn(|axis| {
            let cells_before = head[axis] as f64 - 0.5 - f64::from(shift);
            let length = cells_before * first.pitch[axis];
            let scale = first.origin[axis].abs().max(length.abs());
            simplest(first.origin[axis] - length, 2.0 * first.epsilon() * scale)
        });
        let region = from_fn(|axis| {
            let length = decomposition.grid().size()[axis] as f64 * first.pitch[axis];
            simplest(length, first.epsilon() * length)
        });
        let frame = Frame {
            process: Process::new(
                dialect.unwrap_or(Dialect::Cdm),
                decomposition,
                origin,
                region,
            )?,
            dialect,
            path: None,
        };
        Ok(Self {
            frame,
            guide_cells,
            kind: first.kind,
        })
    }

    pub fn ranks(&self) -> usize {
        self.frame.process.decomposition().ranks()
    }

    /// Whether `header` has the size and the place of this rank's box.
    pub fn fits(&self, header: &Header, rank: usize) -> bool {
        let process = &self.frame.process;
        let boxes = process.decomposition().boxes();
        let Some(own) = boxes.get(rank) else {
            return false;
        };
        let guide = i64::from(self.guide_cells);
        let pitch = process.pitch();
        let has_cells = |axis: usize| {
            header.size[axis] == own.size()[axis] as i64 + 2 * guide
                && (header.pitch[axis] - pitch[axis]).abs() <= 10.0 * ROUNDING * pitch[axis]
        };
        let starts_at = |cell: [i64; 3], shift: i64| {
            (0..3).all(|axis| {
                let corner = process.origin()[axis];
                let centre = corner + ((cell[axis] - shift) as f64 - 0.5) * pitch[axis];
                let rounding = ROUNDING * (corner.abs() + process.region()[axis]);
                (header.origin[axis] - centre).abs() <= 0.3 * pitch[axis] + rounding
            })
        };
        // The libraries write whatever origin the solver gives them. So a proc DFI may have rank
        // 0's corner in place of the grid's, and every file the grid's in place of its own.
        let from_rank_0 = from_fn(|axis| own.head()[axis] - boxes[0].head()[axis] + 1);
        let is_in_place = |cell| starts_at(cell, guide) || guide == 1 && starts_at(cell, 0);
        (0..3).all(has_cells)
            && [own.head(), from_rank_0, [1; 3]]
                .into_iter()
                .any(is_in_place)
    }
}

/// The number with the fewest digits within `error` of `value`: what the user had typed.
fn simplest(value: f64, error: f64) -> f64 {
    let rounded = (0..17).filter_map(|digits| format!("{value:.digits$e}").parse().ok());
    let mut candidates = std::iter::once(0.0).chain(rounded);
    let is_near = |candidate: &f64| (candidate - value).abs() <= error;
    candidates.find(is_near).unwrap_or(value)
}
