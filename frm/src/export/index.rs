//! The index DFI of a converted field.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};
use dfi::Index;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::output::Output;
use crate::plan::{Content, File, Recipe, Role, Size, SourceIds};
use crate::sys::{Sink, Threads};
use crate::values::ValueStream;

/// `index` as the file `name`, with the ranges of the values that are written. `process` names its
/// proc DFI.
///
/// Both names are from the output folder. The output must [keep its ranges](Output::keep_ranges).
pub fn index_with_ranges(
    output: &Arc<Output>,
    index: Index,
    name: String,
    process: String,
) -> Result<File> {
    let mut seen = HashSet::new();
    let mut source_ranks = Vec::new();
    for piece in 0..output.pieces().len() {
        source_ranks.extend(
            output
                .source_ranks(piece)?
                .iter()
                .filter(|&&rank| seen.insert(rank)),
        );
    }
    let recipe = IndexWithRanges {
        text: index.to_text(),
        index,
        output: output.clone(),
        source_ranks,
        digest: OnceLock::new(),
    };
    let output = output.clone();
    let needs = move || {
        let mut names = Vec::new();
        for &step in &output.steps {
            names.extend((0..output.pieces().len()).map(|piece| output.values_name(step, piece)));
        }
        names.push(process.clone());
        names
    };
    Ok(File::new(name, Role::Index, Content::Computed(Arc::new(recipe))).needing(needs))
}

/// An index whose min/max entries are those of the values that were written. A diverged step keeps
/// its own.
struct IndexWithRanges {
    /// With the source's ranges, as is `text`.
    index: Index,
    text: String,
    output: Arc<Output>,
    /// In the order in which the pieces first read them.
    source_ranks: Vec<usize>,
    /// It covers every piece of every step, so only the shard that writes the index works it out.
    digest: OnceLock<u64>,
}

impl Recipe for IndexWithRanges {
    fn write(&self, out: &dyn Sink, threads: Threads) -> Result<()> {
        let output = &self.output;
        let known = output.ranges.as_ref().context("the ranges were not kept")?;
        // New ranges would pass over NaNs, and make a diverged step look sound.
        let is_sound = |step: &u64| self.index.slice(*step).is_some_and(|slice| !slice.diverged);
        let steps: Vec<_> = output.steps.iter().copied().filter(is_sound).collect();
        let of_steps = threads.try_map(steps.len(), |n| {
            let step = steps[n];
            let read = |piece: usize| {
                let values =
                    ValueStream::new(&output.series, step, output.pieces()[piece], threads)?;
                values.ranges(&|| out.may_go_on())
            };
            known.complete(step, threads, read)
        })?;
        let ranges: BTreeMap<_, _> = steps.into_iter().zip(of_steps).collect();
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
            let output = &self.output;
            let mut of_pieces = 0;
            for step_place in 0..output.steps.len() {
                // A piece that has no recipe fails in its own unit.
                for recipe in
                    (0..output.pieces().len()).flat_map(|piece| output.recipe(step_place, piece))
                {
                    of_pieces = xxh3_64_with_seed(&recipe.digest().to_le_bytes(), of_pieces);
                }
            }
            xxh3_64_with_seed(self.text.as_bytes(), of_pieces)
        })
    }

    fn quick_digest(&self) -> u64 {
        xxh3_64(self.text.as_bytes())
    }

    fn from(&self) -> &Path {
        self.output.source()
    }

    fn borrowed_inputs(&self) -> SourceIds<'_> {
        let sources = self.output.sources;
        let of_step = move |step_place| {
            self.source_ranks
                .iter()
                .map(move |&rank| sources.id(step_place, rank))
        };
        Box::new((0..self.output.steps.len()).flat_map(of_step))
    }
}
