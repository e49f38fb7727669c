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
use crate::source::{Access, Field, choose_steps_to_convert};
use crate::sys::paths;

/// `division` is that of a `proc.txt` that names the converter's input. It is for MxN, if nothing else says more.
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
            "--mode recut is for restarts; `frm convert` does the converter's work here".into()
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
    let fallback = division.filter(|_| lacks_division);
    settings.division = settings.division.or(fallback);
    let mut fields = choose_steps_to_convert(settings.datasets.clone(), &stage.steps, access)?;
    for field in &mut fields {
        add_earlier_records(field, messages)?;
    }

    let mut plan = Plan::new(&stage.output, Arrangement::RankFolders);
    plan.inputs.push(path.to_owned());
    let fields = CopiedField::all(&mut plan, fields, stage.coordinate_step, messages)?;
    let input = File::text(
        paths::file_name(path)?,
        Role::Input,
        Text::new(relocated_input(&settings, fallback)?, path),
    );
    let placeholder = output_placeholder(&settings)
        .map(|name| File::text(name, Role::Input, Text::new("", path)));

    let work = share_out(&settings, &fields, ranks.unwrap_or(1), messages)?;
    let mut job_ranks = ranks.unwrap_or(1);
    let mut mapping = None;
    if let Work::Boxes { pieces, .. } = &work {
        job_ranks = pieces.len();
        let source = settings.datasets[0].process().clone();
        mapping = Some(Mapping {
            grid: source.decomposition().grid(),
            source,
        });
    }
    if let Some(asked) = ranks.filter(|&asked| asked != job_ranks) {
        messages.warn(settings.fault(
            "OutputDivision",
            format!("gives {job_ranks} ranks, so -n {asked} is ignored"),
        ));
    }
    plan.rule = Box::new(ConverterRanks::new(
        job_ranks,
        fields,
        work,
        input,
        placeholder,
    )?);
    Ok(Planned {
        mapping,
        ..Planned::from(plan)
    })
}

/// `ranks` is for automatic division.
fn share_out(
    settings: &Settings,
    fields: &[CopiedField],
    ranks: usize,
    messages: Messages<'_>,
) -> Result<Work> {
    let crops = settings
        .datasets
        .iter()
        .map(|dataset| settings.crop(dataset, messages));
    let crops = crops.collect::<Result<Vec<_>>>()?;
    if settings.pieces != Pieces::MxN {
        let boxes = fields
            .iter()
            .zip(crops)
            .map(|(field, crop)| widened(settings, field, crop));
        return Ok(if settings.deals_by_rank {
            Work::SourceRanks
        } else {
            Work::Slices(boxes.collect())
        });
    }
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

/// A file that keeps `OutputDir` in being. For Mx1 only rank 0 makes the folder, and the others fail without it.
fn output_placeholder(settings: &Settings) -> Option<String> {
    let folder = settings
        .directory
        .as_ref()
        .filter(|_| settings.pieces == Pieces::Mx1)?;
    let folder: PathBuf = folder
        .components()
        .filter(|part| *part != Component::CurDir)
        .collect();
    folder
        .to_str()
        .filter(|folder| paths::stays_inside(folder))
        .map(|folder| format!("{folder}/{}", paths::PLACEHOLDER))
}

/// The converter takes every slice of an index, and where one file holds all steps the earlier ones have to stay.
fn add_earlier_records(field: &mut Field, messages: Messages<'_>) -> Result<()> {
    let index = field.relocated_index("./", field.dataset.index().process_file())?;
    if index.steps().len() > field.steps.len() {
        messages.warn(format!(
            "{} keeps all steps in one file for each rank, so the converter gets the earlier ones too",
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
    let (node, leaves): (_, Vec<_>) = (
        node.id(),
        node.all("InputDFI").map(|leaf| leaf.id()).collect(),
    );
    for (leaf, dataset) in leaves.into_iter().zip(&settings.datasets) {
        document.replace(leaf, &paths::file_name(dataset.path())?.as_str().into())?;
    }
    division.map_or(Ok(()), |division| {
        document.set(node, "OutputDivision", &division.parts().into())
    })?;
    Ok(document.to_text())
}
