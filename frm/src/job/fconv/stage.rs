//! `frm -f`: rank folders for a run of the original converter.

use std::path::{Component, Path, PathBuf};

use anyhow::{Result, bail};
use dfi::{CellBox, Division, Planner, share};

use super::settings::{Pieces, Settings};
use crate::feedback::{Messages, Usage};
use crate::job::request::Stage;
use crate::job::staged::{StagedField, tidy, warn_of_holes};
use crate::plan::{Arrangement, Content, Plan, Role, Text, Unit, check_file_count};
use crate::source::{Access, Field, choose_steps_to_convert};
use crate::sys::paths;

/// `division` is that of a `proc.txt` that names the converter's input. It is for MxN, if nothing else says more.
pub fn plan(
    stage: &Stage,
    path: &Path,
    ranks: Option<usize>,
    division: Option<Division>,
    access: Access<'_>,
) -> Result<Plan> {
    if stage.recut {
        bail!(Usage("--mode recut is for restarts; `frm convert` does the converter's work here".into()));
    } else if !stage.dfis.is_empty() {
        access.messages.warn(format!("the DFI arguments are ignored: {} names its own", path.display()));
    }
    let mut settings = Settings::read(path, access.messages)?;
    let fallback =
        division.filter(|_| settings.pieces == Pieces::MxN && settings.division.is_none() && ranks.is_none());
    settings.division = settings.division.or(fallback);
    let mut fields = choose_steps_to_convert(settings.datasets.clone(), &stage.steps, access)?;
    fields.iter_mut().try_for_each(|field| add_earlier_records(field, access.messages))?;
    let mut plan = Plan::new(&stage.output, Arrangement::RankFolders);
    plan.inputs.push(path.to_owned());
    let mut staged = StagedField::add_all(&mut plan, &fields, stage.coordinate_step, access.messages)?;
    let input = Text::new(relocated_input(&settings, fallback)?, path);
    let input = plan.add(paths::file_name(path)?, Role::Input, Content::Text(input));

    let crops =
        settings.datasets.iter().map(|dataset| settings.crop(dataset, access.messages)).collect::<Result<Vec<_>>>()?;
    let mut units = match settings.pieces {
        Pieces::MxN => by_box(&mut plan, &settings, &mut staged, &crops, ranks, access.messages)?,
        _ => dealt(&mut plan, &settings, &mut staged, &crops, ranks.unwrap_or(1)),
    };
    // Every rank of the converter opens every index and deals the work out again, idle ranks too.
    check_file_count(units.len() * (2 * staged.len() + 2))?;
    let placeholder = output_placeholder(&settings).filter(|_| units.len() > 1);
    let placeholder = placeholder.map(|name| plan.add(name, Role::Input, Content::Text(Text::new("", path))));
    for unit in &mut units {
        staged.iter().for_each(|staged| staged.dfis.give_to(unit));
        unit.files.push(input);
        unit.files.extend(placeholder.filter(|_| unit.rank > 0));
    }
    staged.iter().for_each(|staged| staged.warn_of_missing_coordinates(access.messages));
    plan.units = units.into_iter().map(tidy).collect();
    Ok(plan)
}

/// A file that keeps `OutputDir` in being. For Mx1 only rank 0 makes the folder, and the others fail without it.
fn output_placeholder(settings: &Settings) -> Option<String> {
    let folder = settings.directory.as_ref().filter(|_| settings.pieces == Pieces::Mx1)?;
    let folder: PathBuf = folder.components().filter(|part| *part != Component::CurDir).collect();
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
    let (node, leaves): (_, Vec<_>) = (node.id(), node.all("InputDFI").map(|leaf| leaf.id()).collect());
    for (leaf, dataset) in leaves.into_iter().zip(&settings.datasets) {
        document.replace(leaf, &paths::file_name(dataset.path())?.as_str().into())?;
    }
    division.map_or(Ok(()), |division| document.set(node, "OutputDivision", &division.parts().into()))?;
    Ok(document.to_text())
}

/// A box with the guide cells that the converter reads around it, as far as the grid goes.
fn widened(settings: &Settings, staged: &StagedField<'_>, cells: CellBox) -> CellBox {
    let dataset = &staged.field.dataset;
    cells
        .widened(settings.guide_cells_of(dataset))
        .intersection(dataset.process().decomposition().grid().whole())
        .unwrap_or(cells)
}

fn by_box(
    plan: &mut Plan,
    settings: &Settings,
    staged: &mut [StagedField<'_>],
    crops: &[CellBox],
    ranks: Option<usize>,
    messages: Messages<'_>,
) -> Result<Vec<Unit>> {
    let (mut units, mut files) = (Vec::new(), 0);
    let first = settings.datasets[0].process();
    plan.geometry = Some((first.clone(), first.decomposition().grid()));
    for (staged, &crop) in staged.iter_mut().zip(crops) {
        let (field, (_, boxes)) = (staged.field, settings.divide(crop, ranks.unwrap_or(1))?);
        let planner = Planner::same_grid(field.dataset.process().decomposition());
        warn_of_holes(field, planner, boxes.iter().copied(), "the converter will find no values for them", messages);
        units.resize_with(boxes.len(), Unit::default);
        for (rank, (unit, cells)) in units.iter_mut().zip(boxes).enumerate() {
            (unit.rank, unit.cells, files) = (rank, unit.cells.or(Some(cells)), files - unit.files.len());
            staged.give(plan, unit, planner, widened(settings, staged, cells), 0..field.steps.len());
            files += unit.files.len();
            check_file_count(files)?;
        }
    }
    if let Some(ranks) = ranks.filter(|&ranks| ranks != units.len()) {
        messages
            .warn(settings.fault("OutputDivision", format!("gives {} ranks, so -n {ranks} is ignored", units.len())));
    }
    Ok(units)
}

/// Lists the (index, slice) or (index, source rank) pairs, index by index, and deals them in consecutive runs.
fn dealt(
    plan: &mut Plan,
    settings: &Settings,
    staged: &mut [StagedField<'_>],
    crops: &[CellBox],
    ranks: usize,
) -> Vec<Unit> {
    let pairs_of = |staged: &StagedField<'_>| match settings.deals_by_rank {
        true => staged.field.dataset.process().decomposition().ranks(),
        false => staged.dfis.listed_steps.len(),
    };
    let pairs = staged.iter().map(pairs_of).sum();
    let deal = |rank| {
        let (mut unit, own, mut before) = (Unit { rank, ..Unit::default() }, share(pairs, ranks, rank), 0);
        for (staged, &crop) in staged.iter_mut().zip(crops) {
            let (field, count) = (staged.field, pairs_of(staged));
            let here = own.start.saturating_sub(before).min(count)..own.end.saturating_sub(before).min(count);
            let source = field.dataset.process().decomposition();
            if settings.deals_by_rank {
                for &cells in &source.boxes()[here] {
                    staged.give(plan, &mut unit, Planner::same_grid(source), cells, 0..field.steps.len());
                }
            } else if !here.is_empty() {
                // The converter goes by the slices, which may repeat a step or be out of order.
                let places =
                    staged.dfis.listed_steps[here].iter().filter_map(|step| field.steps.binary_search(step).ok());
                let places: Vec<_> = places.collect();
                let cells = widened(settings, staged, crop);
                staged.give(plan, &mut unit, Planner::same_grid(source), cells, places.into_iter());
            }
            before += count;
        }
        unit
    };
    (0..ranks).map(deal).collect()
}
