//! `frm -f`: rank folders for a run of the original converter.

use std::path::{Component, Path, PathBuf};

use anyhow::{Result, bail};
use dfi::{CellBox, Division, Planner};

use super::rule::{ConverterRanks, Work};
use super::settings::{Pieces, Settings};
use crate::feedback::{Messages, Usage};
use crate::job::planned::Planned;
use crate::job::request::Stage;
use crate::job::staging::{CopiedField, Coverage, warn_of_holes};
use crate::plan::{Arrangement, File, Plan, Role, Text};
use crate::report::Mapping;
use crate::source::{Access, Field, choose_steps_of_each};
use crate::sys::paths;

/// `division` is that of a `proc.txt` that names the converter's input. It is for MxN, if nothing
/// else says more.
pub fn plan(
    stage: &Stage,
    path: &Path,
    ranks: Option<usize>,
    division: Option<Division>,
    access: Access<'_>,
) -> Result<Planned> {
    let messages = access.messages;
    if stage.recut {
        bail!(Usage(
            "--mode recut and --grid are for restarts; \
             `frm convert` does the converter's work here"
                .into()
        ));
    }
    if !stage.dfis.is_empty() {
        messages.warn(format!(
            "the DFI arguments are ignored: {} names its own",
            path.display()
        ));
    }
    let mut settings = Settings::read(path, messages)?;
    let lacks_division =
        settings.pieces == Pieces::MxN && settings.division.is_none() && ranks.is_none();
    let fallback = if lacks_division { division } else { None };
    settings.division = settings.division.or(fallback);
    let mut fields = choose_steps_of_each(&settings.datasets, &stage.steps, access)?;
    for field in &mut fields {
        add_earlier_records(field, messages)?;
    }

    let mut plan = Plan::new(&stage.output, Arrangement::RankFolders);
    plan.inputs.push(path.to_owned());
    let fields = CopiedField::all(&mut plan, fields.chunks(1), stage.coordinate_step, access)?;
    let input_name = paths::file_name(path)?;
    let input_text = Text::new(relocated_input(&settings, fallback)?, path);
    let input = File::text(input_name, Role::Input, input_text);
    let placeholder = output_placeholder(&settings)
        .map(|name| File::text(name, Role::Input, Text::new("", path)));

    let mut job_ranks = ranks.unwrap_or(1);
    let work = share_out(&settings, &fields, job_ranks, messages)?;
    let mut mapping = None;
    if let Work::Boxes { pieces, .. } = &work {
        job_ranks = pieces.len();
        let source = settings.datasets[0].process().clone();
        let grid = source.decomposition().grid();
        mapping = Some(Mapping { source, grid });
    }
    if let Some(asked) = ranks
        && asked != job_ranks
    {
        let predicate = format!("gives {job_ranks} ranks, so -n {asked} is ignored");
        messages.warn(settings.fault("OutputDivision", predicate));
    }
    let rule = ConverterRanks::new(job_ranks, fields, work, input, placeholder)?;
    plan.rule = Box::new(rule);
    Ok(Planned {
        mapping,
        ..Planned::from(plan)
    })
}

/// How the converter deals its work to its ranks. `ranks` is for automatic division.
fn share_out(
    settings: &Settings,
    fields: &[CopiedField],
    ranks: usize,
    messages: Messages<'_>,
) -> Result<Work> {
    let mut crops = Vec::new();
    for dataset in &settings.datasets {
        crops.push(settings.crop(dataset, messages)?);
    }
    match settings.pieces {
        Pieces::MxN => share_out_boxes(settings, fields, crops, ranks, messages),
        Pieces::Mx1 | Pieces::MxM if settings.deals_by_rank => Ok(Work::SourceRanks),
        Pieces::Mx1 | Pieces::MxM => {
            let crops = fields.iter().zip(crops);
            let reads = crops.map(|(field, crop)| widened(settings, field, crop));
            Ok(Work::Slices(reads.collect()))
        }
    }
}

/// Gives each rank one box of each field's crop.
fn share_out_boxes(
    settings: &Settings,
    fields: &[CopiedField],
    crops: Vec<CellBox>,
    ranks: usize,
    messages: Messages<'_>,
) -> Result<Work> {
    let mut pieces = None;
    let mut reads = Vec::new();
    for (field, crop) in fields.iter().zip(crops) {
        let (_, boxes) = settings.divide(crop, ranks)?;
        let consequence = "the converter will find no values for them";
        warn_of_holes(
            &field.field,
            Planner::same_grid(field.source()),
            boxes.iter().copied(),
            consequence,
            messages,
        );
        let read: Vec<_> = boxes
            .iter()
            .map(|&cells| widened(settings, field, cells))
            .collect();
        let coverage = Coverage::new(field, &read, field.source().grid())?;
        reads.push((read, coverage));
        pieces.get_or_insert(boxes);
    }
    Ok(Work::Boxes {
        pieces: pieces.unwrap_or_default(),
        reads,
    })
}

/// A box with the guide cells that the converter reads around it, as far as the grid goes.
fn widened(settings: &Settings, field: &CopiedField, cells: CellBox) -> CellBox {
    let with_guide_cells = cells.widened(settings.guide_cells_of(&field.field.dataset));
    with_guide_cells
        .intersection(field.source().grid().whole())
        .unwrap_or(cells)
}

/// A file that keeps `OutputDir` in being. For Mx1 only rank 0 makes the folder, and the others
/// fail without it.
fn output_placeholder(settings: &Settings) -> Option<String> {
    if settings.pieces != Pieces::Mx1 {
        return None;
    }
    let parts = settings.directory.as_ref()?.components();
    let folder: PathBuf = parts.filter(|part| *part != Component::CurDir).collect();
    let folder = folder.to_str()?;
    paths::stays_inside(folder).then(|| format!("{folder}/{}", paths::PLACEHOLDER))
}

/// The converter takes every slice of an index, and where one file holds all steps the earlier ones
/// have to stay.
fn add_earlier_records(field: &mut Field, messages: Messages<'_>) -> Result<()> {
    let index = field.relocated_index("./", field.dataset.index().process_file())?;
    if index.steps().len() > field.steps.len() {
        messages.warn(format!(
            "{} keeps all steps in one file for each rank, so the converter gets the earlier ones \
             too",
            field.dataset.path().display()
        ));
        field.steps = index.steps().collect();
    }
    Ok(())
}

/// The converter's input as it works in a rank folder.
fn relocated_input(settings: &Settings, division: Option<Division>) -> Result<String> {
    let mut document = settings.document.clone();
    let node = document.root().require("ConvData")?;
    let leaves: Vec<_> = node.all("InputDFI").map(|leaf| leaf.id()).collect();
    let node = node.id();
    for (leaf, dataset) in leaves.into_iter().zip(&settings.datasets) {
        let name = paths::file_name(dataset.path())?;
        document.replace(leaf, &name.as_str().into())?;
    }
    if let Some(division) = division {
        document.set(node, "OutputDivision", &division.parts().into())?;
    }
    Ok(document.to_text())
}
