//! From the converter's settings to what one field becomes. A refusal names the key that is at
//! fault.

use anyhow::{Context, Result, bail};
use dfi::{ArrayShape, Decomposition, Dialect, Division, FileFormat, FileInfo, FileNaming};

use crate::export::{self, Aspect, FileType, Output, Traits, Wish};
use crate::feedback::{Messages, Problems};
use crate::job::fconv::{Pieces, Settings};
use crate::plan::Sources;
use crate::source::Field;
use crate::values::Sampling;

/// `ranks` is for automatic division.
pub fn of_field(
    field: &Field,
    settings: &Settings,
    ranks: usize,
    sources: &mut Sources,
    messages: Messages<'_>,
) -> Result<Output> {
    let dataset = &field.dataset;
    // Fails for a format that cannot be read.
    dataset.layout(field.steps[0], 0)?;
    let name = settings
        .format
        .unwrap_or(dataset.index().info().format.as_str());
    let Some(format) = export::format_named(name) else {
        bail!(settings.fault(
            "OutputFormat",
            format!("is {name}, which frm does not write")
        ));
    };
    let file_type = settings.file_type.unwrap_or(FileType::Binary);
    let info = describe(field, settings, &format.traits(), messages);
    check(field, settings, &format.traits(), file_type, &info)?;

    let sampling = Sampling::thinned(settings.crop(dataset, messages)?, settings.stride)?;
    let pieces = export::Pieces {
        sampling,
        decomposition: divide(field, settings, sampling, ranks)?,
    };
    let mut output = Output::new(field, format, file_type, info, &pieces, sources)?;
    if !settings.output_dfis.is_empty() {
        output.keep_ranges();
    }
    Ok(output)
}

fn describe(
    field: &Field,
    settings: &Settings,
    format: &Traits,
    messages: Messages<'_>,
) -> FileInfo {
    let source = field.dataset.index().info();
    let mut info = source.clone();
    // Where no index is written, this decides nothing.
    info.format = format.indexed_as.unwrap_or(FileFormat::Bov);
    info.data_type = settings.data_type.unwrap_or(source.data_type);
    info.endian = format.endian;
    info.naming = settings.naming;
    info.step_folders = false;
    info.guide_cells = settings.guide_cells_of(&field.dataset);
    info.shape = shape(field, settings, format, messages);
    if info.guide_cells < settings.guide_cells && format.indexed_as.is_some() {
        let path = field.dataset.path().display();
        let stored = info.guide_cells;
        let predicate =
            format!("is more than the {stored} that {path} stores, so {stored} are written");
        messages.warn(settings.fault("OutputGuideCell", predicate));
    }
    info
}

fn shape(
    field: &Field,
    settings: &Settings,
    format: &Traits,
    messages: Messages<'_>,
) -> ArrayShape {
    let source = field.dataset.index().info();
    match (format.shape, settings.shape) {
        (Some(only), asked) => {
            if asked.is_some_and(|asked| asked != only) {
                messages.warn(settings.fault(
                    "OutputArrayShape",
                    format!("is ignored: {} is always {only}", format.name),
                ));
            }
            only
        }
        (None, Some(asked)) => asked,
        (None, None) => {
            let usual = match source.dialect {
                Dialect::Cdm => ArrayShape::Ijkn,
                // Only a .tp file can choose, so `--to` writes what VisIt reads.
                _ if settings.document.path().is_none() => ArrayShape::Nijk,
                _ => source.shape,
            };
            if usual == ArrayShape::Ijkn && source.components > 1 {
                messages.note(format!(
                    "the components of {} are written one after another (ijkn), \
                     which VisIt misreads\n  \
                     OutputArrayShape=\"nijk\" in a .tp file interleaves them",
                    field.dataset.path().display()
                ));
            }
            usual
        }
    }
}

/// Refuses what the format cannot hold.
fn check(
    field: &Field,
    settings: &Settings,
    format: &Traits,
    file_type: FileType,
    info: &FileInfo,
) -> Result<()> {
    let wish = Wish {
        source: field.dataset.path(),
        info,
        is_uniform: field.dataset.process().coordinate_file().is_none(),
        file_type,
        has_guide_cells: settings.guide_cells > 0,
        has_index: !settings.output_dfis.is_empty(),
    };
    let mut problems = Problems::default();
    for (aspect, predicate) in export::objections(
        format,
        &wish,
        &export::FORMATS.map(|format| format.traits()),
    ) {
        let key = match aspect {
            Aspect::Format => "OutputFormat",
            Aspect::DataType => "OutputDataType",
            Aspect::FileType => "OutputFormatType",
            Aspect::GuideCells => "OutputGuideCell",
            Aspect::Index => "OutputDFI",
        };
        problems.add(settings.fault(key, predicate));
    }
    // CDMlib's index has no key for the shape.
    let is_chosen_nijk = format.shape.is_none() && info.shape == ArrayShape::Nijk;
    if wish.has_index && info.dialect == Dialect::Cdm && is_chosen_nijk {
        let predicate = format!(
            "is nijk, which the CDMlib index of {} cannot describe for {}",
            wish.source.display(),
            format.name
        );
        problems.add(settings.fault("OutputArrayShape", predicate));
    }
    if info.naming == FileNaming::Rank {
        problems.add(settings.fault("OutputFilenameFormat", "is rank, which is for netcdf4"));
    }
    problems.into_result()
}

fn divide(
    field: &Field,
    settings: &Settings,
    sampling: Sampling,
    ranks: usize,
) -> Result<Decomposition> {
    let source = field.dataset.process().decomposition();
    let (division, boxes) = match settings.pieces {
        Pieces::Mx1 => (Division::new([1; 3])?, vec![sampling.crop]),
        Pieces::MxM => (source.division(), source.boxes().to_vec()),
        Pieces::MxN => settings
            .divide(sampling.crop, ranks)
            .with_context(|| field.dataset.path().display().to_string())?,
    };
    let mut thinned = Vec::with_capacity(boxes.len());
    for (piece, cells) in boxes.into_iter().enumerate() {
        let Some(kept) = sampling.to_output(cells) else {
            let predicate =
                format!("leaves no cell of piece {piece}, {cells}; thin less, or use fewer pieces");
            bail!(settings.fault("ThinningOut", predicate));
        };
        thinned.push(kept);
    }
    Ok(Decomposition::explicit(sampling.grid(), division, thinned)?)
}
