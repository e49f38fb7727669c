//! From the converter's settings to what one field becomes. A refusal names the flag or key that is
//! at fault.

use anyhow::{Result, bail};
use dfi::{ArrayShape, Dialect, FileFormat, FileInfo, FileNaming};

use super::pieces::divide;
use super::request::Convert;
use crate::export::{self, Aspect, CdmNetcdf, Design, FileType, Format, OutputGrid, Traits, Wish};
use crate::feedback::{Messages, Problems};
use crate::job::fconv::Settings;
use crate::source::{Field, native_info};
use crate::values::Sampling;

/// Applies the settings to one field after the other.
pub struct Designer<'a> {
    pub settings: &'a Settings,
    pub request: &'a Convert,
    pub messages: Messages<'a>,
}

impl Designer<'_> {
    /// The one format of fields that are written together. Left to the source, it is the last
    /// one's.
    pub fn format(&self, fields: &[Field]) -> Result<&'static dyn Format> {
        let settings = self.settings;
        let own = fields.last().map(|last| native_info(&last.dataset).format);
        let name = settings.format.or(own.map(FileFormat::as_str));
        let name = name.unwrap_or_default();
        let Some(format) = export::format_named(name) else {
            bail!(settings.fault(
                "OutputFormat",
                format!("is {name}, which frm does not write")
            ));
        };
        if self.request.name.is_some()
            && let Some(why) = export::objection_to_name(&format.traits(), &export::all_traits())
        {
            bail!(settings.fault("OutputFormat", why));
        }
        Ok(format)
    }

    /// Fails with the faults of all fields at once.
    pub fn designs(&self, fields: &[Field], format: Traits) -> Result<Vec<Design>> {
        let mut problems = Problems::default();
        let design = |field| problems.note(self.design(field, format));
        let designs = fields.iter().filter_map(design).collect();
        problems.into_result()?;
        Ok(designs)
    }

    fn design(&self, field: &Field, format: Traits) -> Result<Design> {
        let settings = self.settings;
        let dataset = &field.dataset;
        let file_type = settings.file_type.unwrap_or(FileType::Binary);
        let info = describe(field, settings, &format, self.messages);
        self.check(field, &format, file_type, &info)?;

        let crop = settings.crop(dataset, self.messages)?;
        let sampling = match self.request.regridding {
            Some(regridding) => Sampling::regridded(dataset, crop, regridding)?,
            None => Sampling::thinned(crop, settings.stride)?,
        };
        let pieces = divide(field, settings, sampling, self.request.ranks.unwrap_or(1))?;
        Ok(Design {
            format,
            file_type,
            grid: OutputGrid::new(dataset, sampling, &pieces, info.dialect)?,
            info,
            sampling,
        })
    }

    /// Refuses what the format cannot hold.
    fn check(
        &self,
        field: &Field,
        format: &Traits,
        file_type: FileType,
        info: &FileInfo,
    ) -> Result<()> {
        let settings = self.settings;
        let wish = Wish {
            source: field.dataset.path(),
            info,
            is_uniform: field.dataset.process().coordinate_file().is_none(),
            file_type,
            has_guide_cells: settings.guide_cells > 0,
            has_index: !settings.output_dfis.is_empty(),
            is_named: self.request.name.is_some(),
        };
        let mut problems = Problems::default();
        for (aspect, mut predicate) in export::objections(format, &wish, &export::all_traits()) {
            let key = match aspect {
                Aspect::Format => "OutputFormat",
                Aspect::DataType => "OutputDataType",
                Aspect::FileType => "OutputFormatType",
                Aspect::GuideCells => "OutputGuideCell",
                Aspect::Index => "OutputDFI",
            };
            if aspect == Aspect::DataType && settings.data_type.is_none() {
                predicate += "; choose one with --type";
            }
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
        if info.naming == FileNaming::Rank && info.format != FileFormat::NetCdf4 {
            problems.add(settings.fault("OutputFilenameFormat", "is rank, which is for netcdf4"));
        }
        problems.into_result()
    }
}

fn describe(
    field: &Field,
    settings: &Settings,
    format: &Traits,
    messages: Messages<'_>,
) -> FileInfo {
    let source = field.dataset.index().info();
    let mut info = source.clone();
    info.prefix = field.name().into_owned();
    // Where no index is written, this decides nothing.
    info.format = format.indexed_as.unwrap_or(FileFormat::Bov);
    if matches!(info.format, FileFormat::NetCdf4 | FileFormat::Fub) {
        info.dialect = Dialect::Cdm;
        info.name_all_variables();
    }
    if info.format == FileFormat::NetCdf4 {
        CdmNetcdf::make_names_legal(&mut info.variables);
    }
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
