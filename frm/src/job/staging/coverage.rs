//! One look at how all the readers' boxes lie on a source's, before any file is named.

use anyhow::Result;
use dfi::{CellBox, Grid, Planner};

use super::field::{CopiedField, Piece};
use crate::plan::check_file_count;

/// Sizes a plan, and orders each reader's files. It takes a few bytes a rank, whatever the number of steps.
#[derive(Clone)]
pub struct Coverage {
    /// For each reader, how many source ranks it meets.
    ranks_met: Vec<u32>,
    /// For each source rank, the first reader that meets it.
    first_readers: Vec<u32>,
}

impl Coverage {
    /// `boxes` are the readers', in `grid`. Fails as soon as the field alone has too many files for a plan.
    pub fn new(field: &CopiedField, boxes: &[CellBox], grid: Grid) -> Result<Self> {
        let planner = Planner::new(field.source(), grid)?;
        let mut ranks_met = Vec::with_capacity(boxes.len());
        let mut first_readers = vec![u32::MAX; field.source().ranks()];
        let mut pieces = 0usize;
        for (reader, &cells) in (0..).zip(boxes) {
            let overlaps = planner.overlaps(cells);
            for overlap in &overlaps {
                first_readers[overlap.rank] = first_readers[overlap.rank].min(reader);
            }
            ranks_met.push(overlaps.len() as u32);
            pieces = pieces.saturating_add(overlaps.len() * field.stored_steps());
            check_file_count(pieces)?;
        }
        Ok(Self { ranks_met, first_readers })
    }

    /// The most field files that a reader gets.
    pub fn files(&self, field: &CopiedField, reader: usize) -> usize {
        self.ranks_met[reader] as usize * field.stored_steps() * field.files_of_a_piece()
    }

    /// Every step of `ranks`, each with the first reader that needs it.
    ///
    /// A unit lists its files in that order: those that earlier ranks have too, and then its own.
    pub fn pieces(&self, field: &CopiedField, ranks: &[usize]) -> impl Iterator<Item = (u32, Piece)> {
        let of_step =
            move |step_place| ranks.iter().map(move |&rank| (self.first_readers[rank], Piece { step_place, rank }));
        (0..field.stored_steps()).flat_map(of_step)
    }
}
