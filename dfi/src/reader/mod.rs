//! The MxN reader: which file supplies which cells.

mod ahead;
mod files;
mod picking;
mod request;
mod selection;
mod transfer;
mod whole;

use std::ops::Range;

pub use files::RankFile;
pub use request::{Field, Request, Summary};
pub use selection::Selection;

use crate::{CellBox, Dataset, Error, Moment, Planner, Result, limits};
use files::OpenFiles;
use transfer::{Target, transfer};

/// Reads one [`Request`] window by window, so that a box of any size needs little memory.
///
/// A cell comes from the rank that owns it. Outside the grid it comes from the guide cells of the
/// rank at the boundary. Files whose rank meets the box itself must be there. A neighbour's file
/// that would supply guide cells only may be absent, as it is in a staged rank folder; those cells
/// then come from the guide cells stored in the files at hand, and so do guide cells that lie in a
/// hole. Whatever is left stays untouched.
#[derive(Debug)]
pub struct Reader<'a> {
    dataset: &'a Dataset,
    request: Request,
    planner: Planner<'a>,
    /// The step and time in the index.
    listed: Moment,
    files: OpenFiles<'a>,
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
            let cause = format!("{} reaches outside the grid of {grid}", request.cells);
            return Err(dataset.blame(Error::invalid(cause)));
        }
        if request.guide_cells > limits::GUIDE_CELLS {
            let cause = format!("more than {} guide cells", limits::GUIDE_CELLS);
            return Err(Error::limit(cause));
        }
        Ok(Self {
            dataset,
            request,
            planner: Planner::new(source, grid)?,
            listed: dataset.slice(request.step)?.moment,
            files: OpenFiles::new(),
            scratch: Vec::new(),
        })
    }

    /// Opens and checks one source rank's file, for [`with_files`](Self::with_files).
    pub fn open_file(&self, rank: usize) -> Result<RankFile<'a>> {
        self.opening(rank)()
    }

    /// Another reader of the same request, which uses `files` and leaves them open. So the caller
    /// decides when a file is opened, and several threads can read one.
    ///
    /// Any other file that it needs it opens itself, one at a time. Files that were opened for
    /// another dataset or request are passed over.
    pub fn with_files<'b>(&self, files: &'b [RankFile<'b>]) -> Reader<'b>
    where
        'a: 'b,
    {
        let is_own = |file: &&RankFile<'_>| {
            std::ptr::eq(file.dataset, self.dataset) && file.request == self.request
        };
        Reader {
            files: OpenFiles::lent(files.iter().filter(is_own).collect()),
            scratch: Vec::new(),
            ..*self
        }
    }

    /// The step and time from the header of the box's first file, or from the index if there is
    /// none.
    pub fn moment(&mut self) -> Result<Moment> {
        let Some(first) = self.planner.overlaps(self.request.cells).first().copied() else {
            return Ok(self.listed);
        };
        let file = self.files.get(first.rank, self.opening(first.rank))?;
        Ok(file.map_or(self.listed, |file| file.moment))
    }

    /// Fills `bytes` with some components of `window`, a part of [`Request::stored`], as values of
    /// the dataset's type in this machine's byte order. Gives the number of cells that stayed
    /// untouched.
    pub fn fill(
        &mut self,
        window: CellBox,
        components: Range<usize>,
        bytes: &mut [u8],
    ) -> Result<u64> {
        let info = self.dataset.index().info();
        self.check_window(window, &components, bytes.len())?;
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
        let supplied_cells: u64 = supplied.iter().map(CellBox::cells).sum();
        let mut unfilled = window.cells() - supplied_cells;
        if unfilled > 0 && info.guide_cells > 0 {
            unfilled -= self.fill_from_guide_cells(&supplied, &mut target)?;
        }
        Ok(unfilled)
    }

    fn check_window(&self, window: CellBox, components: &Range<usize>, bytes: usize) -> Result<()> {
        let info = self.dataset.index().info();
        let has_components = !components.is_empty() && components.end <= info.components;
        if !has_components || !self.request.stored().contains(window) {
            return Err(Error::invalid(format!(
                "components {components:?} of {window} are not part of the request"
            )));
        }
        let cell_bytes = components.len() * info.data_type.bytes();
        let needed = window.cells().saturating_mul(cell_bytes as u64);
        if bytes as u64 != needed {
            let cause = format!("the array has {bytes} bytes, but {window} needs {needed}");
            return Err(Error::invalid(cause));
        }
        Ok(())
    }

    /// Fills the guide cells that no owner `supplied` from the copies that other files store.
    /// Gives the number of cells that it filled.
    fn fill_from_guide_cells(
        &mut self,
        supplied: &[CellBox],
        target: &mut Target<'_>,
    ) -> Result<u64> {
        let mut missing = target.cells.without(self.request.cells);
        for &cells in supplied {
            missing = subtract(&missing, cells);
        }
        let source_guide = self.dataset.index().info().guide_cells;
        let mut filled = 0;
        for copy in self.planner.copies(target.cells, source_guide) {
            if !self.planner.owns_some_of(copy.rank, self.request.stored()) {
                continue;
            }
            let filled_before = filled;
            for part in &missing {
                if let Some(part) = part.intersection(copy.cells)
                    && self.copy(copy.rank, part, target)?
                {
                    filled += part.cells();
                }
            }
            if filled > filled_before {
                missing = subtract(&missing, copy.cells);
            }
        }
        Ok(filled)
    }

    /// Copies `cells` from a rank's file, and tells whether the file was there.
    fn copy(&mut self, rank: usize, cells: CellBox, target: &mut Target<'_>) -> Result<bool> {
        let Some(file) = self.files.get(rank, self.opening(rank))? else {
            return Ok(false);
        };
        transfer(file, self.planner, cells, target, &mut self.scratch)?;
        Ok(true)
    }

    /// What opens a rank's file, without a hold on this reader.
    fn opening(&self, rank: usize) -> impl FnOnce() -> Result<RankFile<'a>> + use<'a> {
        let Self {
            dataset,
            request,
            planner,
            ..
        } = *self;
        move || {
            let is_needed = || planner.owns_some_of(rank, request.cells);
            let file = match dataset.open_field(request.step, rank) {
                Ok(file) => Some(file),
                Err(error) if error.is_not_found() && !is_needed() => None,
                Err(error) => return Err(error),
            };
            Ok(RankFile {
                dataset,
                request,
                rank,
                file,
            })
        }
    }
}

/// The cells of `parts` that lie outside `taken`.
fn subtract(parts: &[CellBox], taken: CellBox) -> Vec<CellBox> {
    parts.iter().flat_map(|part| part.without(taken)).collect()
}
