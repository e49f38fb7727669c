//! One look at how all the readers' boxes lie on a source's, before any file is named.

use anyhow::Result;
use dfi::{CellBox, Grid, Planner};

use super::field::{CopiedField, Piece};
use crate::plan::check_file_count;

/// The source ranks that each reader meets. It takes a few bytes for each pair, whatever the steps
/// and fields.
pub struct Coverage {
    /// Those of each reader in turn, ascending.
    ranks: Vec<u32>,
    /// Where each reader's start, and where the last one's end.
    starts: Vec<usize>,
    /// For each source rank, the first reader that meets it.
    first_readers: Vec<u32>,
}

impl Coverage {
    /// `boxes` are the readers', in `grid`. Fails as soon as the field alone has too many files for
    /// a plan.
    pub fn new(field: &CopiedField, boxes: &[CellBox], grid: Grid) -> Result<Self> {
        let planner = Planner::new(field.source(), grid)?;
        let mut ranks = Vec::new();
        let mut starts = vec![0];
        let mut first_readers = vec![u32::MAX; field.source().ranks()];
        for (reader, &cells) in (0..).zip(boxes) {
            for overlap in planner.overlaps(cells) {
                first_readers[overlap.rank] = first_readers[overlap.rank].min(reader);
                ranks.push(overlap.rank as u32);
            }
            starts.push(ranks.len());
            check_file_count(ranks.len().saturating_mul(field.stored_steps()))?;
        }
        Ok(Self {
            ranks,
            starts,
            first_readers,
        })
    }

    /// Ascending.
    pub fn ranks_of(&self, reader: usize) -> impl ExactSizeIterator<Item = usize> {
        self.ranks[self.starts[reader]..self.starts[reader + 1]]
            .iter()
            .map(|&rank| rank as usize)
    }

    /// The most field files that a reader gets.
    pub fn files(&self, field: &CopiedField, reader: usize) -> usize {
        self.ranks_of(reader).len() * field.stored_steps() * field.files_of_a_piece()
    }

    /// The pieces that a reader opens, each with the first reader that needs it.
    ///
    /// A unit lists its files in that order: those that earlier ranks have too, and then its own.
    pub fn pieces(&self, field: &CopiedField, reader: usize) -> impl Iterator<Item = (u32, Piece)> {
        (0..field.stored_steps()).flat_map(move |step_place| {
            self.ranks_of(reader)
                .map(move |rank| (self.first_readers[rank], Piece { step_place, rank }))
        })
    }
}
