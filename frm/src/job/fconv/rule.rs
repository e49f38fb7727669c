//! Which files each rank of the original converter opens.

use std::collections::HashSet;
use std::ops::Range;

use anyhow::Result;
use dfi::{CellBox, Planner, share};

use crate::job::staging::{CopiedField, Coverage, Piece};
use crate::plan::{File, Fingerprint, Rule, Unit, check_file_count};

/// How the converter shares out its work. Each list has an entry for each field.
pub enum Work {
    /// For MxN: each rank makes one piece of every step.
    Boxes {
        /// Those of the first field, for the report.
        pieces: Vec<CellBox>,
        /// What each rank reads, which is its piece with guide cells.
        reads: Vec<(Vec<CellBox>, Coverage)>,
    },
    /// The slices of all indexes are dealt in consecutive runs, and of each this box is read.
    Slices(Vec<CellBox>),
    /// So are the source ranks, and of each every step is read.
    SourceRanks,
}

/// The rule of a stage for the converter.
pub struct ConverterRanks {
    ranks: usize,
    fields: Vec<CopiedField>,
    work: Work,
    /// Every rank opens every index and deals the work out again, idle ranks too.
    for_all: Vec<File>,
    /// For all but rank 0.
    placeholder: Option<File>,
}

impl ConverterRanks {
    pub fn new(
        ranks: usize,
        fields: Vec<CopiedField>,
        work: Work,
        input: File,
        placeholder: Option<File>,
    ) -> Result<Self> {
        let mut for_all: Vec<_> = fields
            .iter()
            .flat_map(|field| field.dfis.files.clone())
            .collect();
        for_all.push(input);
        check_file_count(ranks * for_all.len())?;
        let rule = Self {
            ranks,
            fields,
            work,
            for_all,
            placeholder,
        };
        if matches!(rule.work, Work::Boxes { .. }) {
            check_file_count((0..ranks).map(|rank| rule.weight(rank)).sum())?;
        }
        Ok(rule)
    }

    /// For each field, the part of its slices or source ranks that is dealt to `rank`.
    fn hand_of(&self, rank: usize) -> impl Iterator<Item = (&CopiedField, Range<usize>)> {
        let items_of = |field: &CopiedField| match self.work {
            Work::SourceRanks => field.source().ranks(),
            _ => field.dfis.index.listed_steps().len(),
        };
        let own = share(self.fields.iter().map(items_of).sum(), self.ranks, rank);
        let mut before = 0;
        self.fields.iter().map(move |field| {
            let items = items_of(field);
            let [first, end] =
                [own.start, own.end].map(|item| item.saturating_sub(before).min(items));
            before += items;
            (field, first..end)
        })
    }

    /// The most field files that a rank gets.
    fn field_files(&self, rank: usize) -> usize {
        if let Work::Boxes { reads, .. } = &self.work {
            return self
                .fields
                .iter()
                .zip(reads)
                .map(|(field, (_, coverage))| coverage.files(field, rank))
                .sum();
        }
        let files = |(field, hand): (&CopiedField, Range<usize>)| {
            let pieces = match self.work {
                Work::SourceRanks => hand.len() * field.stored_steps(),
                _ => hand.len().min(field.stored_steps()) * field.source().ranks(),
            };
            pieces * field.files_of_a_piece()
        };
        self.hand_of(rank).map(files).sum()
    }
}

impl Rule for ConverterRanks {
    fn unit_count(&self) -> usize {
        self.ranks
    }

    fn weight(&self, rank: usize) -> usize {
        self.for_all.len() + self.field_files(rank)
    }

    fn unit(&self, rank: usize) -> Result<Unit> {
        let mut unit = Unit {
            rank,
            cells: self.cells(rank),
            files: self.for_all.clone(),
            ..Unit::default()
        };
        match &self.work {
            Work::Boxes { reads, .. } => {
                for (field, (boxes, coverage)) in self.fields.iter().zip(reads) {
                    add_box(&mut unit, field, boxes[rank], coverage);
                }
            }
            Work::Slices(boxes) => {
                for ((field, slices), &cells) in self.hand_of(rank).zip(boxes) {
                    add_slices(&mut unit, field, slices, cells);
                }
            }
            Work::SourceRanks => {
                for (field, source_ranks) in self.hand_of(rank) {
                    add_source_ranks(&mut unit, field, source_ranks);
                }
            }
        }
        if rank > 0 {
            unit.files.extend(self.placeholder.clone());
        }
        Ok(unit)
    }

    fn cells(&self, rank: usize) -> Option<CellBox> {
        match &self.work {
            Work::Boxes { pieces, .. } => Some(pieces[rank]),
            _ => None,
        }
    }

    /// The converter's input says how the work is shared out.
    fn describe(&self, fingerprint: &mut Fingerprint) {
        fingerprint.number(self.ranks as u64);
        File::describe_all(&self.for_all, fingerprint);
        for field in &self.fields {
            field.describe(fingerprint);
        }
    }
}

fn add_pieces(unit: &mut Unit, field: &CopiedField, pieces: impl Iterator<Item = Piece>) {
    let mut fub_names = HashSet::new();
    for piece in pieces {
        field.add_files(piece, &mut unit.files, &mut fub_names);
    }
}

fn add_box(unit: &mut Unit, field: &CopiedField, cells: CellBox, coverage: &Coverage) {
    let mut pieces: Vec<_> = coverage.pieces(field, unit.rank).collect();
    pieces.sort_unstable();
    add_pieces(unit, field, pieces.into_iter().map(|(_, piece)| piece));
    unit.add_source_ranks(coverage.ranks_of(unit.rank));
    unit.reads
        .push(field.read(cells, field.source().grid(), &field.field.steps));
}

fn add_slices(unit: &mut Unit, field: &CopiedField, slices: Range<usize>, cells: CellBox) {
    if slices.is_empty() {
        return;
    }
    // The converter goes by the slices, which may repeat a step or be out of order.
    let steps = &field.dfis.index.listed_steps()[slices];
    let mut seen = HashSet::new();
    let places = steps
        .iter()
        .map(|&step| field.place_of(step))
        .filter(|&place| seen.insert(place));
    let overlaps = Planner::same_grid(field.source()).overlaps(cells);
    let ranks: Vec<_> = overlaps.iter().map(|overlap| overlap.rank).collect();
    add_pieces(
        unit,
        field,
        places.flat_map(|step_place| ranks.iter().map(move |&rank| Piece { step_place, rank })),
    );
    unit.add_source_ranks(ranks);
    unit.reads
        .push(field.read(cells, field.source().grid(), steps));
}

fn add_source_ranks(unit: &mut Unit, field: &CopiedField, ranks: Range<usize>) {
    let of_rank =
        |rank| (0..field.stored_steps()).map(move |step_place| Piece { step_place, rank });
    add_pieces(unit, field, ranks.clone().flat_map(of_rank));
    unit.add_source_ranks(ranks.clone());
    let source = field.source();
    let read = |&cells| field.read(cells, source.grid(), &field.field.steps);
    unit.reads.extend(source.boxes()[ranks].iter().map(read));
}
