//! The files that a plan reads. They have numbers, and all the files of a field take the room of
//! one.

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dfi::Dataset;

use super::fingerprint::Fingerprint;
use crate::sys::paths;

/// A source's number among the [`Sources`] of its plan.
pub type SourceId = usize;
pub type SourceIds<'a> = Box<dyn Iterator<Item = SourceId> + 'a>;

/// A file that is read, and never changed.
#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    pub origin: Origin,
}

/// Why a source is wanted.
#[derive(Clone)]
pub enum Origin {
    /// A place such as `hecmw_ctrl.dat:12`.
    NamedBy(Arc<str>),
    /// It lies in a job's rank folder. A log grows for as long as the job runs.
    Output,
    /// The nodes of a non-uniform grid.
    Coordinates(Arc<Dataset>),
    Field {
        dataset: Arc<Dataset>,
        step: u64,
        rank: usize,
    },
}

impl Source {
    pub fn named_by(path: impl Into<PathBuf>, place: impl Into<Arc<str>>) -> Self {
        Self {
            path: path.into(),
            origin: Origin::NamedBy(place.into()),
        }
    }

    pub fn field(dataset: &Arc<Dataset>, step: u64, rank: usize) -> Self {
        Self::field_at(dataset.field_path(step, rank), dataset, step, rank)
    }

    pub fn field_at(path: PathBuf, dataset: &Arc<Dataset>, step: u64, rank: usize) -> Self {
        Self {
            path,
            origin: Origin::Field {
                dataset: dataset.clone(),
                step,
                rank,
            },
        }
    }
}

/// Which files of a dataset are meant.
#[derive(Clone, Copy)]
pub enum FieldFiles {
    Values,
    FubCoordinates,
}

/// The numbers of one field's files, by step and rank.
#[derive(Debug, Clone, Copy)]
pub struct FieldSources {
    first: SourceId,
    ranks: usize,
}

impl FieldSources {
    /// `step_place` counts among the steps that were added.
    pub fn id(self, step_place: usize, rank: usize) -> SourceId {
        self.first + step_place * self.ranks + rank
    }
}

/// Sources with consecutive numbers.
enum Block {
    Listed(Vec<Source>),
    Field(FieldBlock),
}

/// Every rank's file of some steps, the ranks of a step side by side.
struct FieldBlock {
    dataset: Arc<Dataset>,
    steps: Vec<u64>,
    files: FieldFiles,
}

impl FieldBlock {
    fn ranks(&self) -> usize {
        self.dataset.process().decomposition().ranks()
    }

    fn len(&self) -> usize {
        self.steps.len() * self.ranks()
    }

    fn step_and_rank(&self, place: usize) -> (u64, usize) {
        (self.steps[place / self.ranks()], place % self.ranks())
    }

    /// The path below the dataset's folder.
    fn name(&self, place: usize) -> String {
        let (step, rank) = self.step_and_rank(place);
        match self.files {
            FieldFiles::Values => self.dataset.field_name(step, rank),
            FieldFiles::FubCoordinates => self
                .dataset
                .fub_coordinates_name(step, rank)
                .unwrap_or_default(),
        }
    }

    fn path(&self, place: usize) -> PathBuf {
        // A single file's name need not be UTF-8.
        if self.dataset.header().is_some() {
            return self.dataset.path().to_owned();
        }
        paths::join(self.dataset.directory(), self.name(place))
    }

    /// How many files in a row lie in one folder: all, those of a step, or each in its own.
    fn files_in_a_folder(&self) -> usize {
        let is_in_first_folder =
            |place| paths::folder_of(&self.path(place)) == paths::folder_of(&self.path(0));
        if !is_in_first_folder(self.ranks() - 1) {
            1
        } else if (0..self.len())
            .step_by(self.ranks())
            .all(is_in_first_folder)
        {
            self.len()
        } else {
            self.ranks()
        }
    }
}

/// All that a plan may read. No unit need have every one of them.
#[derive(Default)]
pub struct Sources {
    /// Each with the number of its first source. None is empty.
    blocks: Vec<(SourceId, Block)>,
    count: usize,
}

impl Sources {
    pub fn add(&mut self, source: Source) -> SourceId {
        match self.blocks.last_mut() {
            Some((_, Block::Listed(sources))) => sources.push(source),
            _ => self.blocks.push((self.count, Block::Listed(vec![source]))),
        }
        self.count += 1;
        self.count - 1
    }

    pub fn add_field(
        &mut self,
        dataset: &Arc<Dataset>,
        steps: Vec<u64>,
        files: FieldFiles,
    ) -> FieldSources {
        let block = FieldBlock {
            dataset: dataset.clone(),
            steps,
            files,
        };
        let numbers = FieldSources {
            first: self.count,
            ranks: block.ranks(),
        };
        if block.len() > 0 {
            self.count += block.len();
            self.blocks.push((numbers.first, Block::Field(block)));
        }
        numbers
    }

    pub fn ids(&self) -> Range<SourceId> {
        0..self.count
    }

    /// A source's block, and its place there.
    fn find(&self, source: SourceId) -> (&Block, usize) {
        let later = self.blocks.partition_point(|(first, _)| *first <= source);
        let (first, block) = &self.blocks[later - 1];
        (block, source - first)
    }

    pub fn get(&self, source: SourceId) -> Cow<'_, Source> {
        match self.find(source) {
            (Block::Listed(sources), place) => Cow::Borrowed(&sources[place]),
            (Block::Field(field), place) => {
                let (step, rank) = field.step_and_rank(place);
                Cow::Owned(Source::field_at(
                    field.path(place),
                    &field.dataset,
                    step,
                    rank,
                ))
            }
        }
    }

    pub fn path(&self, source: SourceId) -> Cow<'_, Path> {
        match self.find(source) {
            (Block::Listed(sources), place) => Cow::Borrowed(&sources[place].path),
            (Block::Field(field), place) => Cow::Owned(field.path(place)),
        }
    }

    /// A source's path, with `folder` in place of its own.
    pub fn path_in(&self, folder: &Path, source: SourceId) -> PathBuf {
        match self.find(source) {
            (Block::Field(field), place) if field.dataset.header().is_none() => {
                let name = field.name(place);
                paths::join(
                    folder,
                    name.rsplit_once('/')
                        .map_or(name.as_str(), |(_, last)| last),
                )
            }
            _ => paths::join(folder, self.path(source).file_name().unwrap_or_default()),
        }
    }

    /// Whether a job that still runs may add to a source.
    pub fn may_grow(&self, source: SourceId) -> bool {
        match self.find(source) {
            (Block::Listed(sources), place) => matches!(sources[place].origin, Origin::Output),
            (Block::Field(_), _) => false,
        }
    }

    /// The size that a DFI implies.
    pub fn expected_bytes(&self, source: SourceId) -> Option<u64> {
        let layout = match self.find(source) {
            (Block::Listed(sources), place) => {
                let Origin::Field {
                    dataset,
                    step,
                    rank,
                } = &sources[place].origin
                else {
                    return None;
                };
                dataset.layout(*step, *rank)
            }
            (Block::Field(field), place) => {
                let (step, rank) = field.step_and_rank(place);
                field.dataset.layout(step, rank)
            }
        };
        Some(layout.ok()?.bytes())
    }

    /// All sources, in runs that each lie in one folder.
    pub fn by_folder(&self) -> Vec<Range<SourceId>> {
        let mut runs = Vec::new();
        let mut add_run = |length: usize| {
            let first = runs.last().map_or(0, |run: &Range<SourceId>| run.end);
            runs.push(first..first + length);
        };
        for (_, block) in &self.blocks {
            match block {
                Block::Listed(sources) => {
                    let are_neighbours =
                        |a: &Source, b: &Source| a.path.parent() == b.path.parent();
                    sources
                        .chunk_by(are_neighbours)
                        .for_each(|run| add_run(run.len()));
                }
                Block::Field(field) => {
                    let length = field.files_in_a_folder();
                    (0..field.len() / length).for_each(|_| add_run(length));
                }
            }
        }
        runs
    }

    /// Adds which files these are. `real_path` gives the one spelling of a source's path.
    pub fn describe(&self, fingerprint: &mut Fingerprint, real_path: impl Fn(SourceId) -> PathBuf) {
        for (first, block) in &self.blocks {
            let telling: Vec<_> = match block {
                Block::Listed(sources) => (0..sources.len()).collect(),
                Block::Field(field) => {
                    fingerprint.numbers(&field.steps);
                    // Any one folder may be a link to somewhere else.
                    let first_in_each_folder = (0..field.len()).step_by(field.files_in_a_folder());
                    first_in_each_folder.chain([field.len() - 1]).collect()
                }
            };
            for place in telling {
                fingerprint.number(paths::digest(real_path(first + place)));
            }
        }
    }
}
