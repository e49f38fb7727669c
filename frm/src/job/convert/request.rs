//! What the command line says of a conversion, and the converter's settings that follow from it.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use dfi::{DataType, Division};

use crate::export::{self, Format};
use crate::job::fconv::{OutputDfis, Pieces, Settings};
use crate::source::{Access, Steps, index_name, name_of, open_datasets};
use crate::values::Regridding;

/// What `frm convert` was asked for. Each value that is given overrides the input file's.
pub struct Convert {
    pub instructions: Instructions,
    pub format: Option<&'static dyn Format>,
    /// Of the one data set that all fields go into.
    pub name: Option<String>,
    pub output: Option<PathBuf>,
    pub ranks: Option<usize>,
    pub steps: Steps,
    /// The cells along each axis. An open end is `i64::MAX`.
    pub crop: Option<[RangeInclusive<i64>; 3]>,
    pub stride: Option<i64>,
    pub regridding: Option<Regridding>,
    pub data_type: Option<DataType>,
    pub division: Option<Division>,
    /// Whether a listing may lose the earlier steps that it cannot keep.
    pub force: bool,
}

/// What says which fields are converted.
pub enum Instructions {
    /// The converter's input.
    File(PathBuf),
    /// Index DFIs, or their folders.
    Runs(Vec<PathBuf>),
}

impl Convert {
    /// Also gives the output folder.
    pub(super) fn settings(&self, access: Access<'_>) -> Result<(Settings, PathBuf)> {
        let (settings, root) = match &self.instructions {
            Instructions::File(path) => {
                let adjust = |settings: &mut Settings| self.apply_flags(settings);
                let settings = Settings::read_adjusted(path, adjust, access.messages)?;
                let root = self.output.clone().or(settings.directory.clone());
                let path = path.display();
                let lack = || format!("{path}: ConvData has no OutputDir; add one, or give -o");
                (settings, root.with_context(lack)?)
            }
            Instructions::Runs(runs) => {
                let root = self.output.clone().unwrap_or(".".into());
                let pieces = match self.ranks {
                    None | Some(1) => Pieces::Mx1,
                    Some(_) => Pieces::MxN,
                };
                let mut settings = Settings::plain(open_datasets(runs, access)?, pieces);
                self.apply_flags(&mut settings);
                if self
                    .format
                    .is_some_and(|to| to.traits().indexed_as.is_some())
                {
                    let beside = |name| OutputDfis::beside(root.join(name), None);
                    let names = index_names(&settings)?;
                    settings.output_dfis = names.into_iter().map(beside).collect();
                }
                (settings, root)
            }
        };
        self.check_ranks(&settings)?;
        self.check_regridding(&settings)?;
        Ok((settings, root))
    }

    fn apply_flags(&self, settings: &mut Settings) {
        if let Some(format) = self.format {
            settings.format = Some(format.traits().name);
            settings.flags.insert("OutputFormat", "--to");
        } else if self.name.is_some() && settings.format.is_none() {
            settings.format = Some(export::USUAL_FOR_SETS.traits().name);
            settings
                .flags
                .insert("OutputFormat", "the format for --name");
        }
        if let Some(crop) = &self.crop {
            settings.crop_start = Some(crop.clone().map(|cells| *cells.start()));
            settings.crop_end = Some(crop.clone().map(|cells| *cells.end()));
            settings.flags.insert("CropIndexStart", "--crop");
            settings.flags.insert("CropIndexEnd", "--crop");
        }
        if let Some(stride) = self.stride {
            settings.stride = stride;
            settings.flags.insert("ThinningOut", "--thin");
        }
        if let Some(data_type) = self.data_type {
            settings.data_type = Some(data_type);
            settings.flags.insert("OutputDataType", "--type");
        }
        if let Some(division) = self.division {
            settings.pieces = Pieces::MxN;
            settings.division = Some(division);
            settings.flags.insert("OutputDivision", "--division");
        }
    }

    fn check_regridding(&self, settings: &Settings) -> Result<()> {
        if self.regridding.is_none() {
            return Ok(());
        }
        if settings.pieces == Pieces::MxM {
            let predicate = "is MxM, which keeps the source's boxes, but --grid gives other \
                             cells; use Mx1, MxN or --division";
            bail!(settings.fault("ConvType", predicate));
        }
        if settings.stride > 1 {
            let predicate = "cannot be used with --grid; --thin 1 overrides it";
            bail!(settings.fault("ThinningOut", predicate));
        }
        Ok(())
    }

    fn check_ranks(&self, settings: &Settings) -> Result<()> {
        let Some(division) = settings.division.filter(|_| settings.pieces == Pieces::MxN) else {
            return Ok(());
        };
        let pieces = division.subdomains();
        if let Some(ranks) = self.ranks
            && ranks as u64 != pieces
        {
            bail!(settings.fault(
                "OutputDivision",
                format!("gives {pieces} pieces, but -n asks for {ranks}")
            ));
        }
        Ok(())
    }
}

/// For each dataset, the file name of its field's last index, so that a time series gets one.
fn index_names(settings: &Settings) -> Result<Vec<String>> {
    let mut by_field = HashMap::new();
    for dataset in &settings.datasets {
        by_field.insert(name_of(dataset), index_name(dataset)?);
    }
    let fields = settings.datasets.iter().map(|dataset| name_of(dataset));
    Ok(fields.map(|field| by_field[&field].clone()).collect())
}
