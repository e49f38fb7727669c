//! The runs of one field as one time series.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use dfi::{DataType, FileInfo};

use crate::export::{Design, Output, OutputTimeline, have_other_order};
use crate::job::fconv::Settings;
use crate::plan::Sources;
use crate::source::Field;

/// `designs` has what each of `parts` would become alone.
pub fn timeline(
    parts: &[Field],
    mut designs: Vec<Design>,
    joins_steps: bool,
    settings: &Settings,
    sources: &mut Sources,
) -> Result<OutputTimeline> {
    let has_index = !settings.output_dfis.is_empty();
    if has_index || joins_steps || designs[0].format.has_one_grid_for_all_steps {
        make_alike(parts, &mut designs)?;
    }
    let mut outputs = Vec::new();
    for (part, design) in parts.iter().zip(designs) {
        let mut output = Output::new(part, design, sources);
        if has_index {
            output.keep_ranges();
        }
        outputs.push(Arc::new(output));
    }
    Ok(OutputTimeline::new(outputs))
}

/// Where one file describes all steps, every run is written as the last one is.
pub fn make_alike(parts: &[Field], designs: &mut [Design]) -> Result<()> {
    let last = designs[designs.len() - 1].clone();
    let last_path = parts[parts.len() - 1].dataset.path().display();
    let mut info = last.info.clone();
    for (part, design) in parts.iter().zip(&*designs) {
        let path = part.dataset.path().display();
        if let Some(difference) = design.grid.difference_from(&last.grid) {
            bail!(
                "{path} and {last_path} are one time series, but their grids differ: \
                 {difference}\n  {} output has one grid for all steps; use --to vti, --grid, or a \
                 folder for each run",
                last.format.name
            );
        }
        ensure!(
            design.info.components == info.components,
            "{path} and {last_path} are one time series, but have {} and {} components\n  \
             convert each into a folder of its own",
            design.info.components,
            info.components
        );
        ensure!(
            !have_other_order(&design.info, &info),
            "{path} and {last_path} are one time series, but have their variables in another \
             order: {} and {}\n  convert each into a folder of its own",
            design.info.variables.join(", "),
            info.variables.join(", ")
        );
        let Some(data_type) = type_for_both(&design.info, &info) else {
            bail!(
                "{path} and {last_path} are one time series, but hold {} and {}\n  \
                 choose one type with --type",
                design.info.data_type,
                last.info.data_type
            );
        };
        info.data_type = data_type;
        info.guide_cells = info.guide_cells.min(design.info.guide_cells);
    }
    for design in designs {
        let own_variables = std::mem::replace(&mut design.info, info.clone()).variables;
        // Such a format tells arrays apart by their names, and each run keeps its own.
        if design.format.holds_several_fields {
            design.info.variables = own_variables;
        }
        design.grid = last.grid.clone();
    }
    Ok(())
}

/// One that rounds no value of either.
fn type_for_both(one: &FileInfo, other: &FileInfo) -> Option<DataType> {
    let types = [one.data_type, other.data_type];
    if types[0] == types[1] {
        return Some(types[0]);
    }
    let is_too_wide = |data_type| matches!(data_type, DataType::Int64 | DataType::UInt64);
    (!types.into_iter().any(is_too_wide)).then_some(DataType::Float64)
}
