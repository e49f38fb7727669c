//! A field whose files are staged whole.

use std::collections::HashSet;

use anyhow::{Result, ensure};
use dfi::{CellBox, Decomposition, FileFormat, Grid};

use super::dfis::{CoordinateFiles, StagedDfis};
use super::series::require_one_run;
use crate::feedback::Messages;
use crate::plan::{Content, FieldFiles, FieldSources, File, Fingerprint, Plan, Read};
use crate::source::{Access, Field, can_be_staged_whole, choose_fub_coordinates};

/// One source rank's share of one step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Piece {
    /// Among the field's [stored steps](CopiedField::stored_steps).
    pub step_place: usize,
    pub rank: usize,
}

/// Gives the files of any piece, and the DFIs that list them.
pub struct CopiedField {
    pub field: Field,
    pub dfis: StagedDfis,
    /// The chosen steps; but where one file holds all steps, only the one by which it is checked.
    stored_steps: Vec<u64>,
    values: FieldSources,
    /// For fub files: their sources, and for each stored step whether it has any.
    coordinates: Option<(FieldSources, Vec<bool>)>,
}

/// For a stage without fub coordinates.
pub fn warn_of_idle_step(coordinate_step: Option<u64>, messages: Messages<'_>) {
    if coordinate_step.is_some() {
        messages.warn("-c is ignored, since it is for fub files");
    }
}

fn require_readable_files(field: &Field) -> Result<()> {
    ensure!(
        can_be_staged_whole(&field.dataset),
        "neither CIOlib nor CDMlib reads {} as it is\n  `frm convert` takes it",
        field.dataset.path().display()
    );
    Ok(())
}

impl CopiedField {
    /// One for each part of each of `series`. The last part of a series has its DFIs.
    ///
    /// `coordinate_step` is the step whose coordinates go with every fub file.
    pub fn all<'a>(
        plan: &mut Plan,
        series: impl Iterator<Item = &'a [Field]>,
        coordinate_step: Option<u64>,
        access: Access<'_>,
    ) -> Result<Vec<Self>> {
        let mut coordinate_files = CoordinateFiles::default();
        let mut all = Vec::new();
        for (number, parts) in series.enumerate() {
            parts.iter().try_for_each(require_readable_files)?;
            require_one_run(parts)?;
            let Some((last, earlier)) = parts.split_last() else {
                continue;
            };
            let process = last.dataset.process();
            let dfis = StagedDfis::new(
                plan,
                &mut coordinate_files,
                parts,
                number,
                process,
                None,
                access.messages,
            )?;
            for part in earlier {
                let mut dfis = dfis.clone();
                dfis.files.clear();
                all.push(Self::new(plan, part, dfis, coordinate_step, access));
            }
            all.push(Self::new(plan, last, dfis, coordinate_step, access));
        }
        if all.iter().all(|field| field.coordinates.is_none()) {
            warn_of_idle_step(coordinate_step, access.messages);
        }
        Ok(all)
    }

    fn new(
        plan: &mut Plan,
        field: &Field,
        dfis: StagedDfis,
        coordinate_step: Option<u64>,
        access: Access<'_>,
    ) -> Self {
        let dataset = &field.dataset;
        let stored_steps = field.steps_with_files();
        let values = plan
            .sources
            .add_field(dataset, stored_steps.clone(), FieldFiles::Values);
        let is_fub = dataset.index().info().format == FileFormat::Fub;
        let coordinates = is_fub.then(|| {
            let steps = stored_steps
                .iter()
                .map(|&step| coordinate_step.unwrap_or(step))
                .collect();
            let chosen = choose_fub_coordinates(dataset, &stored_steps, coordinate_step, access);
            let is_there = chosen.iter().map(Option::is_some).collect();
            let sources = plan
                .sources
                .add_field(dataset, steps, FieldFiles::FubCoordinates);
            (sources, is_there)
        });
        Self {
            field: field.clone(),
            dfis,
            stored_steps,
            values,
            coordinates,
        }
    }

    pub fn source(&self) -> &Decomposition {
        self.field.dataset.process().decomposition()
    }

    /// How many steps have files of their own.
    pub fn stored_steps(&self) -> usize {
        self.stored_steps.len()
    }

    /// The place among the stored steps of the files that hold one of the chosen steps.
    pub fn place_of(&self, step: u64) -> usize {
        self.stored_steps.binary_search(&step).unwrap_or(0)
    }

    /// The most files that one piece has.
    pub fn files_of_a_piece(&self) -> usize {
        1 + usize::from(self.coordinates.is_some())
    }

    /// What a reader of `cells` in `grid` asks of the index, if it takes `steps`.
    pub fn read(&self, cells: CellBox, grid: Grid, steps: &[u64]) -> Read {
        let reads_all = steps.len() == self.dfis.index.listed_steps().len();
        Read {
            index: self.dfis.index_name.clone(),
            cells,
            refined: grid != self.source().grid(),
            steps: (!reads_all).then(|| steps.into()),
        }
    }

    /// Adds what the DFIs and the plan's sources do not say.
    pub fn describe(&self, fingerprint: &mut Fingerprint) {
        fingerprint.numbers(&self.field.steps);
        for &is_there in self.coordinates.iter().flat_map(|(_, is_there)| is_there) {
            fingerprint.number(is_there.into());
        }
    }

    /// Appends the files of a piece. `fub_names` are those of this field that the unit has so far.
    pub fn add_files(&self, piece: Piece, files: &mut Vec<File>, fub_names: &mut HashSet<String>) {
        let Piece { step_place, rank } = piece;
        let dataset = &self.field.dataset;
        let step = self.stored_steps[step_place];
        let file = |name, sources: FieldSources| {
            File::field(
                name,
                self.source().boxes()[rank],
                Content::Copy(sources.id(step_place, rank)),
            )
        };
        let values = file(dataset.field_name(step, rank), self.values);
        let Some((sources, is_there)) = &self.coordinates else {
            return files.push(values);
        };
        let name = dataset
            .fub_coordinates_name(step, rank)
            .filter(|_| is_there[step_place]);
        // The pattern of a fub file's name may leave out the step.
        let both = [values]
            .into_iter()
            .chain(name.map(|name| file(name, *sources)));
        files.extend(both.filter(|file| fub_names.insert(file.name.clone())));
    }
}
