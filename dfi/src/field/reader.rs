//! The MxN reader: which file supplies which cells.

use std::ops::Range;

use super::transfer::{Target, transfer};
use super::{FieldFile, Request};
use crate::{CellBox, Dataset, Error, Moment, Planner, Result, limits};

/// Enough for a box and its neighbours, and few enough that many readers fit the usual limit of 1,024 open files.
const OPEN_FILES: usize = 32;

/// Reads one [`Request`] window by window, so that a box of any size needs little memory.
///
/// A cell comes from the rank that owns it. Outside the grid it comes from the guide cells of the rank at the
/// boundary. Files whose rank meets the box itself must be there. A neighbour's file that would supply guide cells
/// only may be absent, as it is in a staged rank folder; those cells then come from the guide cells stored in the
/// files at hand, and so do guide cells that lie in a hole. Whatever is left stays untouched.
#[derive(Debug)]
pub struct Reader<'a> {
    dataset: &'a Dataset,
    request: Request,
    planner: Planner<'a>,
    listed: Moment,
    files: Vec<(usize, Option<FieldFile>)>,
    scratch: Vec<u8>,
}

impl<'a> Reader<'a> {
    /// Checks the request against the DFIs. Files are opened as they are needed.
    pub fn new(dataset: &'a Dataset, request: Request) -> Result<Self> {
        let source = dataset.process().decomposition();
        let grid = if request.refined {
            source.grid().doubled()?
        } else {
            source.grid()
        };
        if !grid.whole().contains(request.cells) {
            return Err(Error::invalid(format!(
                "{} reaches outside the grid of {grid}",
                request.cells
            ))
            .in_file(dataset.path()));
        } else if request.guide_cells > limits::GUIDE_CELLS {
            return Err(Error::limit(format!(
                "more than {} guide cells",
                limits::GUIDE_CELLS
            )));
        }
        dataset.layout(request.step, 0)?;
        let (planner, listed) = (
            Planner::new(source, grid)?,
            dataset.slice(request.step)?.moment,
        );
        Ok(Self {
            dataset,
            request,
            planner,
            listed,
            files: Vec::new(),
            scratch: Vec::new(),
        })
    }

    /// The step and time from the header of the box's first file, or from the index if there is none.
    pub fn moment(&mut self) -> Result<Moment> {
        let Some(first) = self.planner.overlaps(self.request.cells).first().copied() else {
            return Ok(self.listed);
        };
        let slot = self.open(first.rank)?;
        Ok(self.files[slot]
            .1
            .as_ref()
            .map_or(self.listed, |file| file.moment))
    }

    /// Fills `bytes` with some components of `window`, a part of [`Request::stored`], as values of the dataset's type in
    /// this machine's byte order. Gives the number of cells that stayed untouched.
    pub fn fill(
        &mut self,
        window: CellBox,
        components: Range<usize>,
        bytes: &mut [u8],
    ) -> Result<u64> {
        let info = self.dataset.index().info();
        if !self.request.stored().contains(window)
            || components.is_empty()
            || components.end > info.components
        {
            return Err(Error::invalid(format!(
                "components {components:?} of {window} are not part of the request"
            )));
        }
        let needed = window
            .cells()
            .saturating_mul((components.len() * info.data_type.bytes()) as u64);
        if bytes.len() as u64 != needed {
            return Err(Error::invalid(format!(
                "the array has {} bytes, but {window} needs {needed}",
                bytes.len()
            )));
        }
        let mut target = Target {
            cells: window,
            components,
            shape: self.request.shape.unwrap_or(info.shape),
            bytes,
        };
        let mut supplied = Vec::new();
        for overlap in self.planner.overlaps_with_guide(window, info.guide_cells) {
            if self.copy(overlap.rank, overlap.cells, &mut target)? {
                supplied.push(overlap.cells);
            }
        }
        let unfilled = window.cells() - supplied.iter().map(CellBox::cells).sum::<u64>();
        if unfilled == 0 || info.guide_cells == 0 {
            return Ok(unfilled);
        }
        Ok(unfilled - self.fill_from_guide_cells(&supplied, &mut target)?)
    }

    /// Gives the number of cells that it filled.
    fn fill_from_guide_cells(
        &mut self,
        supplied: &[CellBox],
        target: &mut Target<'_>,
    ) -> Result<u64> {
        let outside = |parts: Vec<CellBox>, taken: &CellBox| {
            parts.iter().flat_map(|part| part.without(*taken)).collect()
        };
        let mut missing: Vec<_> = supplied
            .iter()
            .fold(target.cells.without(self.request.cells), outside);
        let mut filled = 0;
        for copy in self
            .planner
            .copies(target.cells, self.dataset.index().info().guide_cells)
        {
            if !self.owns_some_of(copy.rank, self.request.stored()) {
                continue;
            }
            let mut is_there = true;
            for part in missing
                .iter()
                .filter_map(|part| part.intersection(copy.cells))
            {
                is_there = self.copy(copy.rank, part, target)?;
                filled += if is_there { part.cells() } else { 0 };
            }
            if is_there {
                missing = outside(missing, &copy.cells);
            }
        }
        Ok(filled)
    }

    /// Whether the file was there.
    fn copy(&mut self, rank: usize, cells: CellBox, target: &mut Target<'_>) -> Result<bool> {
        let slot = self.open(rank)?;
        let Some(file) = &self.files[slot].1 else {
            return Ok(false);
        };
        transfer(file, self.planner, cells, target, &mut self.scratch)?;
        Ok(true)
    }

    fn owns_some_of(&self, rank: usize, cells: CellBox) -> bool {
        self.planner.overlap(rank, cells).is_some()
    }

    fn open(&mut self, rank: usize) -> Result<usize> {
        if let Some(slot) = self.files.iter().position(|(open, _)| *open == rank) {
            return Ok(slot);
        }
        let step = self.request.step;
        let file = match FieldFile::open(
            &self.dataset.field_path(step, rank),
            self.dataset.layout(step, rank)?,
            self.listed,
        ) {
            Err(error) if error.is_not_found() && !self.owns_some_of(rank, self.request.cells) => {
                None
            }
            opened => Some(opened?),
        };
        if self.files.len() == OPEN_FILES {
            self.files.remove(0);
        }
        self.files.push((rank, file));
        Ok(self.files.len() - 1)
    }
}
