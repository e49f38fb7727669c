//! The steps that one run gives a recut field, with any coordinates that go with them.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::Result;
use dfi::{CellBox, Dataset, FileFormat, Index, Process};

use crate::export::Cutter;
use crate::job::request::Stage;
use crate::job::staging::warn_of_zeros;
use crate::plan::{FieldFiles, FieldSources, File, Fingerprint, Plan, Unit};
use crate::source::{
    Access, Field, choose_fub_coordinates, warn_of_lost_coordinates, with_averages,
};

pub struct RecutPart {
    pub field: Field,
    pub cutter: Cutter,
    sources: FieldSources,
    coordinates: Option<Coordinates>,
}

/// Those of fub files, which are cut as values are.
struct Coordinates {
    cutter: Cutter,
    sources: FieldSources,
    /// For each of the field's steps, the step whose coordinates it gets.
    steps: Vec<Option<u64>>,
}

/// The folder of one new rank, while a field's files are added to it.
pub struct RankFolder<'a> {
    pub unit: &'a mut Unit,
    pub cells: CellBox,
    pub ranks: usize,
    /// The staged one.
    pub index: &'a Index,
    /// The pattern of a fub file's name may leave out the step.
    pub fub_names: HashSet<String>,
}

impl RankFolder<'_> {
    fn add(&mut self, file: File) {
        let is_fub = self.index.info().format == FileFormat::Fub;
        if !is_fub || self.fub_names.insert(file.name.clone()) {
            self.unit.files.push(file);
        }
    }
}

impl RecutPart {
    pub fn new(
        plan: &mut Plan,
        stage: &Stage,
        field: &Field,
        process: &Process,
        access: Access<'_>,
    ) -> Result<Self> {
        let steps = field.steps.clone();
        let dataset = with_averages(&field.dataset, &steps, access.threads)?;
        let cutter = Cutter::new(&dataset, process.clone(), stage.interpolation)?;
        let boxes = process.decomposition().boxes().iter().copied();
        warn_of_zeros(field, cutter.sampling(), boxes, access.messages)?;
        let sources = plan
            .sources
            .add_field(&dataset, steps.clone(), FieldFiles::Values);
        let coordinates = match dataset.index().info().format {
            FileFormat::Fub if cutter.keeps_grid() => {
                Some(Coordinates::new(plan, stage, field, process, access)?)
            }
            FileFormat::Fub => {
                warn_of_lost_coordinates(&dataset, access.messages);
                None
            }
            _ => None,
        };
        Ok(Self {
            field: Field { dataset, steps },
            cutter,
            sources,
            coordinates,
        })
    }

    pub fn add_files(&self, folder: &mut RankFolder<'_>) -> Result<()> {
        let RankFolder { cells, ranks, .. } = *folder;
        let rank = folder.unit.rank;
        let source_ranks: Arc<[usize]> = self.cutter.series.source_ranks(cells)?.into();
        folder.unit.add_source_ranks(source_ranks.iter().copied());
        let steps = &self.field.steps;
        let contents = self
            .cutter
            .contents(steps, cells, self.sources, &source_ranks)?;
        for (&step, content) in steps.iter().zip(contents) {
            let name = folder.index.field_name(step, rank, ranks);
            folder.add(File::field(name, cells, content));
        }

        let Some(coordinates) = &self.coordinates else {
            return Ok(());
        };
        let taken: Vec<_> = coordinates.steps.iter().copied().flatten().collect();
        let contents =
            coordinates
                .cutter
                .contents(&taken, cells, coordinates.sources, &source_ranks)?;
        let served = steps.iter().zip(&coordinates.steps);
        let served = served.filter_map(|(&step, taken)| taken.and(Some(step)));
        for (step, content) in served.zip(contents) {
            if let Some(name) = folder.index.fub_coordinates_name(step, rank, ranks) {
                folder.add(File::field(name, cells, content));
            }
        }
        Ok(())
    }

    /// Adds what the new DFIs do not say.
    pub fn describe(&self, fingerprint: &mut Fingerprint) {
        let cutter = &self.cutter;
        fingerprint.number(cutter.series.source_digest());
        if cutter.sampling().is_regridded() {
            fingerprint.text(&format!("{:?}", cutter.sampling()));
        }
        if let Some(coordinates) = &self.coordinates {
            fingerprint.text(&format!("{:?}", coordinates.steps));
        }
    }
}

impl Coordinates {
    fn new(
        plan: &mut Plan,
        stage: &Stage,
        field: &Field,
        process: &Process,
        access: Access<'_>,
    ) -> Result<Self> {
        let Field { dataset, steps } = field;
        let steps = choose_fub_coordinates(dataset, steps, stage.coordinate_step, access);
        let taken: Vec<_> = steps.iter().copied().flatten().collect();
        let as_field: Arc<Dataset> = dataset.fub_coordinates(&taken)?.into();
        Ok(Self {
            cutter: Cutter::new(&as_field, process.clone(), stage.interpolation)?,
            sources: plan
                .sources
                .add_field(dataset, taken, FieldFiles::FubCoordinates),
            steps,
        })
    }
}
