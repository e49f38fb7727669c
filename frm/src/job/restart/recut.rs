//! `--mode recut`: each rank gets new files that hold exactly its box.

use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::{CellBox, Dataset, Decomposition, FileFormat, Index, Layout, Process};

use crate::console::Problems;
use crate::job::common::check_file_count;
use crate::job::common::fields::Field;
use crate::job::common::staged::{Common, StagedDfis, tidy};
use crate::job::common::values::{self, Encoding, Form, Frame, Inputs, Sampling, Series, Values};
use crate::manifest::{Provenance, StoredPath};
use crate::paths;
use crate::plan::{Plan, Read, Recipe, Unit};

pub fn check_format(field: &Field) -> Result<()> {
    if field.dataset.layout(field.steps[0], 0).is_err() {
        let (path, format) = (field.dataset.path().display(), field.dataset.index().info().format);
        bail!(
            "{path} has {format} files, and only sph, bov and plot3d can be recut\n  leave out --mode recut to stage them whole"
        );
    }
    Ok(())
}

/// The dataset with the averages of `steps` in its index, where only the files tell of them.
///
/// CIOlib's frm can leave them out of an index, and new SPH files would then lack their last record.
pub fn with_averages(dataset: &Arc<Dataset>, steps: &[u64]) -> Result<Arc<Dataset>> {
    let index = dataset.index();
    let mut unlisted = Vec::new();
    for (node, &step) in index.document().root().require("TimeSlice")?.all("Slice").zip(index.listed_steps()) {
        let is_silent = index.slice(step).is_some_and(|slice| slice.moment.averaged.is_none());
        if is_silent && index.info().format == FileFormat::Sph && steps.binary_search(&step).is_ok() {
            // Any fault of the file is for the checks to report.
            let in_file = dataset.check_field(&dataset.field_path(step, 0), step, 0).ok();
            unlisted.extend(in_file.and_then(|moment| moment.averaged).map(|average| (node.id(), average)));
        }
    }
    if unlisted.is_empty() {
        return Ok(dataset.clone());
    }
    let mut document = index.document().clone();
    for (node, (steps, time)) in unlisted {
        document.set(node, "AveragedStep", &i64::try_from(steps)?.into())?;
        document.set(node, "AveragedTime", &time.into())?;
    }
    Ok(Arc::new(Dataset::new(dataset.path(), Index::from_document(document)?, dataset.process().clone())))
}

/// Makes the files of one field for the decomposition in `process`.
pub struct Cutter {
    series: Arc<Series>,
    process: Process,
    index_path: StoredPath,
}

impl Cutter {
    pub fn new(dataset: &Arc<Dataset>, process: Process) -> Self {
        let (info, grid) = (dataset.index().info(), process.decomposition().grid());
        let form = Form {
            sampling: Sampling::whole(grid, grid != dataset.process().decomposition().grid()),
            guide_cells: info.guide_cells,
            at_nodes: false,
            data_type: info.data_type,
            shape: info.shape,
            encoding: Encoding::Binary(info.endian),
        };
        // The link itself is kept, since the field files are found from where the index was named.
        let index_path = paths::in_real_folder(dataset.path());
        Self {
            series: Arc::new(Series { dataset: dataset.clone(), form }),
            process,
            index_path: StoredPath::new(&index_path),
        }
    }

    fn values(&self, step: u64, cells: CellBox) -> Result<Arc<Values>> {
        let index = self.series.dataset.index();
        let Some(slice) = index.slice(step) else {
            bail!("{} has no step {step}", self.series.dataset.path().display())
        };
        let frame =
            Frame::Native(Layout::new(index.info(), cells, slice.moment.averaged.is_some())?, self.process.clone());
        let provenance = Provenance::Recut { index: self.index_path.clone(), step };
        Ok(Arc::new(Values { series: self.series.clone(), step, cells, frame, ranges: None, provenance }))
    }

    /// Writes the file of one step and box.
    pub fn write(&self, step: u64, cells: CellBox, out: &mut dyn std::io::Write) -> Result<()> {
        self.values(step, cells)?.write(out)
    }
}

pub fn add_units(plan: &mut Plan, fields: &[Field], target: &Decomposition) -> Result<()> {
    let mut problems = Problems::default();
    for field in fields {
        problems.note(check_format(field));
    }
    problems.into_result()?;
    check_file_count(fields.iter().map(|field| field.steps.len() * target.ranks()).sum())?;

    let averaged =
        |field: &Field| Ok(Field { dataset: with_averages(&field.dataset, &field.steps)?, steps: field.steps.clone() });
    let fields = fields.iter().map(averaged).collect::<Result<Vec<_>>>()?;

    let mut units: Vec<_> =
        (0..).zip(target.boxes()).map(|(rank, &cells)| Unit { rank, cells: Some(cells), ..Unit::default() }).collect();
    let (mut common, mut previous) = (Common::default(), None::<(&Process, Process)>);
    for (number, field) in fields.iter().enumerate() {
        let (dataset, old) = (&field.dataset, field.dataset.process());
        let known = previous.take().filter(|(before, _)| before.text() == old.text());
        let process = known.map_or_else(|| old.redivided(target), |(_, new)| Ok(new))?;
        let cutter = Cutter::new(dataset, process.clone());
        let dfis = StagedDfis::add(plan, &mut common, field, number, &process, refined_coordinates(dataset, target)?)?;
        let (mut inputs, salt) = (Inputs::default(), values::salt(dataset));
        for (unit, &cells) in units.iter_mut().zip(target.boxes()) {
            dfis.give_to(unit);
            unit.reads.push(Read { index: dfis.index, cells, refined: false, steps: None });
            unit.source_ranks.extend(cutter.values(field.steps[0], cells)?.source_ranks()?);
            for &step in &field.steps {
                let content = cutter.values(step, cells)?.content(plan, &mut inputs, salt)?;
                unit.files.push(plan.add_field(
                    &dataset.index().field_name(step, unit.rank, target.ranks()),
                    cells,
                    content,
                ));
            }
        }
        previous = Some((old, process));
    }
    plan.units = units.into_iter().map(tidy).collect();
    Ok(())
}

/// For a non-uniform grid that doubles: its coordinate file with a new node in the middle of each cell.
fn refined_coordinates(dataset: &Dataset, target: &Decomposition) -> Result<Option<Vec<u8>>> {
    let is_refined = target.grid() != dataset.process().decomposition().grid();
    let Some(file) = dataset.process().coordinate_file().filter(|_| is_refined) else { return Ok(None) };
    let halved =
        |nodes: Vec<f64>| (0..2 * nodes.len() - 1).map(|n| nodes[n / 2].midpoint(nodes[n.div_ceil(2)])).collect();
    Ok(Some(file.encode(&dataset.node_coordinates()?.map(halved))))
}
