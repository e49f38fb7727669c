//! An index whose min/max entries are worked out when it is written.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Context, Result};
use dfi::{Index, Ranges};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::export::format::Format;
use crate::export::output::Output;
use crate::export::timeline::OutputTimeline;
use crate::plan::{Recipe, Size, SourceIds};
use crate::sys::{Sink, Threads};
use crate::values::ValueStream;

/// The timeline's steps get the ranges of the values that were written. A diverged step keeps its
/// own, as does one of an earlier conversion.
pub struct IndexWithRanges {
    /// With the sources' ranges, as is `text`.
    index: Index,
    text: String,
    format: &'static dyn Format,
    timeline: OutputTimeline,
    /// For each of its parts, in the order in which the pieces first read them.
    source_ranks: Vec<Vec<usize>>,
    /// It covers every piece of every step, so only the shard that writes the index works it out.
    digest: OnceLock<u64>,
}

impl IndexWithRanges {
    pub fn new(
        index: Index,
        format: &'static dyn Format,
        timeline: &OutputTimeline,
    ) -> Result<Self> {
        let parts = timeline.parts().iter();
        Ok(Self {
            text: index.to_text(),
            index,
            format,
            timeline: timeline.clone(),
            source_ranks: parts
                .map(|part| source_ranks(part))
                .collect::<Result<_>>()?,
            digest: OnceLock::new(),
        })
    }

    fn ranges(
        &self,
        output: &Output,
        out: &dyn Sink,
        threads: Threads,
    ) -> Result<Vec<(u64, Ranges)>> {
        let known = output.ranges.as_ref().context("the ranges were not kept")?;
        // New ranges would pass over NaNs, and make a diverged step look sound.
        let is_sound = |step: &u64| self.index.slice(*step).is_some_and(|slice| !slice.diverged);
        let steps: Vec<_> = output.steps.iter().copied().filter(is_sound).collect();
        threads.try_map(steps.len(), |n| {
            let step = steps[n];
            let read = |piece: usize| {
                let cells = output.pieces()[piece];
                let values = ValueStream::new(output.series(), step, cells, threads)?;
                values.ranges(|_| out.may_go_on())
            };
            Ok((step, known.complete(step, threads, read)?))
        })
    }
}

fn source_ranks(output: &Output) -> Result<Vec<usize>> {
    let mut seen = HashSet::new();
    let mut ranks = Vec::new();
    for piece in 0..output.pieces().len() {
        let own = output.feeds[0].source_ranks(piece)?;
        ranks.extend(own.iter().filter(|&&rank| seen.insert(rank)));
    }
    Ok(ranks)
}

impl Recipe for IndexWithRanges {
    fn write(&self, out: &dyn Sink, threads: Threads) -> Result<()> {
        let mut ranges = BTreeMap::new();
        for output in self.timeline.parts() {
            ranges.extend(self.ranges(output, out, threads)?);
        }
        let mut index = self.index.clone();
        index.set_ranges(&ranges)?;
        out.put(0, index.to_text().as_bytes())
    }

    fn size(&self) -> Size {
        Size {
            bytes: self.text.len() as u64,
            is_estimate: true,
        }
    }

    fn digest(&self) -> u64 {
        *self.digest.get_or_init(|| {
            let mut of_pieces = 0;
            for output in self.timeline.parts() {
                for step_place in 0..output.steps.len() {
                    let pieces = 0..output.pieces().len();
                    let recipe = |piece| self.format.recipe(output, step_place, piece);
                    // A piece that has no recipe fails in its own unit.
                    for recipe in pieces.flat_map(recipe) {
                        of_pieces = xxh3_64_with_seed(&recipe.digest().to_le_bytes(), of_pieces);
                    }
                }
            }
            xxh3_64_with_seed(self.text.as_bytes(), of_pieces)
        })
    }

    fn quick_digest(&self) -> u64 {
        xxh3_64(self.text.as_bytes())
    }

    fn from(&self) -> &Path {
        self.timeline.last().source()
    }

    fn borrowed_inputs(&self) -> SourceIds<'_> {
        let parts = self.timeline.parts().iter().zip(&self.source_ranks);
        Box::new(parts.flat_map(|(output, ranks)| {
            let sources = output.feeds[0].sources;
            let of_step = move |place| ranks.iter().map(move |&rank| sources.id(place, rank));
            (0..output.steps.len()).flat_map(of_step)
        }))
    }
}
