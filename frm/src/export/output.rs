//! Some steps of a data set in one format.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use dfi::{CellBox, Dataset, FileInfo};

use super::array::{Array, Selection};
use super::design::Design;
use super::feed::Feed;
use super::grid::OutputGrid;
use super::ranges::StepRanges;
use super::traits::{FileType, Traits};
use super::value_file::Inputs;
use crate::plan::{File, Fingerprint, Role, Sources, Text};
use crate::source::Field;
use crate::values::Series;

/// Steps that have the same arrays, grid and pieces.
pub struct Output {
    format: Traits,
    pub file_type: FileType,
    /// Ascending.
    pub steps: Vec<u64>,
    /// The output's names, and all else that an index of it says.
    pub info: FileInfo,
    pub grid: OutputGrid,
    /// One, unless it is a named data set.
    pub feeds: Vec<Feed>,
    /// Likewise.
    pub arrays: Vec<Array>,
    /// Present if an index needs them.
    pub(super) ranges: Option<Arc<StepRanges>>,
}

/// A field as a part of a data set.
pub struct Member<'a> {
    pub dataset: &'a Arc<Dataset>,
    pub design: &'a Design,
    pub arrays: &'a [Selection],
}

impl Output {
    /// Of one field, whose files are added to `sources`.
    pub fn new(field: &Field, design: Design, sources: &mut Sources) -> Self {
        let member = Member {
            dataset: &field.dataset,
            design: &design,
            arrays: &[Selection::whole(&design.info)],
        };
        Self::of_set(&design.info.prefix, &[member], field.steps.clone(), sources)
    }

    /// Of fields that all have `steps`, and the same cells. The first gives the pieces.
    pub fn of_set(
        name: &str,
        members: &[Member<'_>],
        steps: Vec<u64>,
        sources: &mut Sources,
    ) -> Self {
        let first = members[0].design.clone();
        let mut feeds = Vec::new();
        let mut arrays = Vec::new();
        for member in members {
            let series = member.design.series(member.dataset);
            let feed = Feed::new(series, &steps, &first.grid.process, sources);
            let variables = &member.design.info.variables;
            let array = |selection| Array::new(&feed.series, variables, selection);
            arrays.extend(member.arrays.iter().map(array));
            feeds.push(feed);
        }
        let mut info = first.info;
        info.prefix = name.to_owned();
        Self {
            format: first.format,
            file_type: first.file_type,
            steps,
            info,
            grid: first.grid,
            feeds,
            arrays,
            ranges: None,
        }
    }

    /// From now on, writing a piece notes its ranges for an index.
    pub fn keep_ranges(&mut self) {
        let ranges = StepRanges::new(self.info.components, self.pieces().len());
        self.ranges = Some(Arc::new(ranges));
    }

    /// That of the first field.
    pub fn series(&self) -> &Arc<Series> {
        &self.feeds[0].series
    }

    /// The path of the first field's index.
    pub fn source(&self) -> &Path {
        self.series().dataset.path()
    }

    pub fn source_files_in_a_step(&self) -> usize {
        let ranks = |feed: &Feed| feed.series.dataset.process().decomposition().ranks();
        self.feeds.iter().map(ranks).sum()
    }

    /// The source files of one piece at a place among the steps, for each field.
    pub(super) fn inputs(&self, step_place: usize, piece: usize) -> Result<Vec<Inputs>> {
        let inputs = |feed: &Feed| feed.inputs(step_place, piece);
        self.feeds.iter().map(inputs).collect()
    }

    pub fn pieces(&self) -> &[CellBox] {
        self.grid.pieces()
    }

    /// The name of a file of one piece, for one step or for all.
    pub fn name(&self, step: Option<u64>, piece: usize, extension: &str) -> String {
        let number = (self.pieces().len() > 1).then_some(piece);
        self.info.file_stem(step, number) + "." + extension
    }

    /// The name of the file with the values of one step and piece.
    pub fn values_name(&self, step: u64, piece: usize) -> String {
        self.name(Some(step), piece, self.format.extension)
    }

    /// That of the first field which is no average, if any is.
    pub fn time(&self, step: u64) -> f64 {
        let indexes = self.feeds.iter().map(|feed| feed.series.dataset.index());
        let moments = indexes.filter_map(|index| Some(index.slice(step)?.moment));
        let moment = moments.min_by_key(|moment| moment.averaged.is_some());
        moment.map_or(0.0, |moment| moment.time)
    }

    /// A header or a listing, whose text is small and made now.
    pub fn text_file(&self, name: String, role: Role, text: String) -> File {
        File::text(name, role, Text::new(text, self.source()))
    }

    /// A listing whose text is made on demand, since all of them together grow with the steps and
    /// the pieces.
    pub fn listing(
        self: &Arc<Self>,
        name: String,
        text: impl Fn(&Self) -> String + Send + Sync + 'static,
        needs: impl Fn(&Self) -> Vec<String> + Send + Sync + 'static,
    ) -> File {
        let output = self.clone();
        let text = Text::on_demand(move || text(&output), self.source());
        let output = self.clone();
        File::text(name, Role::Index, text).needing(move || needs(&output))
    }

    /// Adds all that decides this output's files.
    pub fn describe(&self, fingerprint: &mut Fingerprint) {
        let name = self.format.name;
        for Feed { series, .. } in &self.feeds {
            fingerprint.text(&format!(
                "{name} {:?} {:?} {:?}",
                self.file_type, series.form, self.info
            ));
            fingerprint.number(series.source_digest());
        }
        fingerprint.text(self.grid.process.text());
        for &step in &self.steps {
            fingerprint.numbers(&[step, self.time(step).to_bits()]);
        }
        for position in self.grid.nodes.iter().flatten() {
            fingerprint.number(position.to_bits());
        }
    }
}
