//! Reading the `ConvData` node, and which of its values go together.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use dfi::text::{Document, Entry};
use dfi::{Dataset, Division, FileNaming, limits};

use super::settings::{OutputDfis, Pieces, Settings};
use crate::export::{self, FileType};
use crate::feedback::{Messages, Problems};
use crate::job::keys::warn_of_unknown;
use crate::source::Opener;
use crate::sys::paths;

const MOST_INPUTS: usize = 1000;
const KEYS: [&str; 17] = [
    "InputDFI",
    "OutputDFI",
    "OutputProcDFI",
    "ConvType",
    "OutputDivision",
    "OutputFormat",
    "OutputDataType",
    "OutputFormatType",
    "OutputDir",
    "ThinningOut",
    "OutputArrayShape",
    "OutputFilenameFormat",
    "OutputGuideCell",
    "MultiFileCasting",
    "CropIndexStart",
    "CropIndexEnd",
    // CDMlib's name for OutputFormatType.
    "OutputFileType",
];

/// The keys of a node, and the faults of those that have been read.
struct Keys<'a> {
    node: Entry<'a>,
    problems: Problems,
}

impl<'a> Keys<'a> {
    /// `None` if the key is absent, or once its fault has been noted.
    fn read<T>(&mut self, key: &str, parse: impl Fn(Entry<'a>) -> dfi::Result<T>) -> Option<T> {
        let leaf = self.node.get(key)?;
        self.problems.note(parse(leaf))
    }
}

impl Settings {
    /// Reads a converter's input and opens its DFIs. Fails with all the faults of its keys at once.
    pub fn read(path: &Path, messages: Messages<'_>) -> Result<Self> {
        Self::read_adjusted(path, |_| {}, messages)
    }

    /// The same, where `adjust` overrides keys before it is seen whether they go together.
    pub fn read_adjusted(
        path: &Path,
        adjust: impl FnOnce(&mut Self),
        messages: Messages<'_>,
    ) -> Result<Self> {
        let document = Document::read(path)?;
        let node = document.root().require("ConvData")?;
        warn_of_unknown(node, &KEYS, messages);
        node.require("InputDFI")?;
        if let Some(surplus) = node.all("InputDFI").nth(MOST_INPUTS) {
            bail!(surplus.error(format!("is given more than {MOST_INPUTS} times")));
        }
        let mut problems = Problems::default();
        let datasets = open_inputs(node, &mut problems, messages);
        let pieces = node.require("ConvType").and_then(pieces);
        let pieces = problems.note(pieces).unwrap_or(Pieces::MxN);
        let output_dfis = problems.note(output_dfis(node)).unwrap_or_default();

        let mut keys = Keys { node, problems };
        let mut settings = Self {
            document: document.clone(),
            flags: HashMap::new(),
            datasets,
            output_dfis,
            pieces,
            division: keys.read("OutputDivision", Division::from_entry),
            format: keys.read("OutputFormat", format),
            data_type: keys.read("OutputDataType", |leaf| leaf.keyword()),
            file_type: keys
                .read("OutputFormatType", file_type)
                .or(keys.read("OutputFileType", file_type)),
            directory: keys.read("OutputDir", directory).flatten(),
            stride: keys.read("ThinningOut", stride).unwrap_or(1),
            shape: keys.read("OutputArrayShape", |leaf| leaf.keyword()),
            naming: keys
                .read("OutputFilenameFormat", naming)
                .unwrap_or(FileNaming::StepRank),
            guide_cells: keys.read("OutputGuideCell", guide_cells).unwrap_or(0),
            deals_by_rank: keys.read("MultiFileCasting", is_by_rank).unwrap_or(false),
            crop_start: keys.read("CropIndexStart", |leaf| leaf.integers()),
            crop_end: keys.read("CropIndexEnd", |leaf| leaf.integers()),
        };
        adjust(&mut settings);
        settings.check_combinations(&mut keys.problems, messages);
        keys.problems.into_result()?;
        Ok(settings)
    }

    /// What no converter can do, whatever the source.
    fn check_combinations(&self, problems: &mut Problems, messages: Messages<'_>) {
        if self.deals_by_rank && self.pieces == Pieces::Mx1 {
            let predicate = "cannot be \"rank\" with Mx1, which is always dealt by step";
            problems.add(self.fault("MultiFileCasting", predicate));
        }
        if self.pieces == Pieces::MxM {
            let predicate =
                "cannot be used with MxM, which keeps the source's boxes; use MxN or Mx1";
            if self.crop_start.is_some() {
                problems.add(self.fault("CropIndexStart", predicate));
            }
            if self.crop_end.is_some() {
                problems.add(self.fault("CropIndexEnd", predicate));
            }
        }
        if self.guide_cells > 0 && self.stride > 1 {
            let predicate = format!("cannot be used with {}", self.name_of("ThinningOut"));
            problems.add(self.fault("OutputGuideCell", predicate));
        }
        if self.division.is_some() && self.pieces != Pieces::MxN {
            messages.warn(self.fault("OutputDivision", "is ignored, since it is for MxN"));
        }
    }
}

fn open_inputs(
    node: Entry<'_>,
    problems: &mut Problems,
    messages: Messages<'_>,
) -> Vec<Arc<Dataset>> {
    let mut opener = Opener::new(messages);
    let mut open = |leaf: Entry<'_>| {
        opener
            .open_index(Path::new(leaf.string()?))
            .map_err(|error| anyhow!(leaf.error(format!("cannot be used: {error}"))))
    };
    node.all("InputDFI")
        .filter_map(|leaf| problems.note(open(leaf)))
        .collect()
}

fn pieces(leaf: Entry<'_>) -> dfi::Result<Pieces> {
    leaf.one_of(&[
        ("Mx1", Pieces::Mx1),
        ("MxM", Pieces::MxM),
        ("MxN", Pieces::MxN),
    ])
}

fn format(leaf: Entry<'_>) -> dfi::Result<&'static str> {
    let names = export::FORMATS.map(|format| format.traits().name);
    let choices = names.map(|name| (name, name));
    leaf.one_of(&choices)
}

fn file_type(leaf: Entry<'_>) -> dfi::Result<FileType> {
    leaf.one_of(&[
        ("ascii", FileType::Ascii),
        ("binary", FileType::Binary),
        ("Fortran_Binary", FileType::FortranBinary),
        ("FortranBinary", FileType::FortranBinary),
    ])
}

fn directory(leaf: Entry<'_>) -> dfi::Result<Option<PathBuf>> {
    match leaf.string()? {
        "" => Ok(None),
        name => Ok(Some(name.into())),
    }
}

/// A number below 1 means no thinning.
fn stride(leaf: Entry<'_>) -> dfi::Result<i64> {
    let stated = leaf.integer(-limits::AXIS_CELLS..=limits::AXIS_CELLS)?;
    Ok(stated.max(1))
}

fn naming(leaf: Entry<'_>) -> dfi::Result<FileNaming> {
    let namings = [FileNaming::StepRank, FileNaming::RankStep, FileNaming::Rank];
    leaf.one_of(&namings.map(|naming| (naming.as_str(), naming)))
}

fn guide_cells(leaf: Entry<'_>) -> dfi::Result<u32> {
    Ok(leaf.integer(0..=u32::MAX.into())? as u32)
}

fn is_by_rank(leaf: Entry<'_>) -> dfi::Result<bool> {
    leaf.one_of(&[("step", false), ("rank", true)])
}

fn output_dfis(node: Entry<'_>) -> Result<Vec<OutputDfis>> {
    let indexes = output_names(node, "OutputDFI")?;
    let processes = output_names(node, "OutputProcDFI")?;
    if indexes.is_empty() && !processes.is_empty() {
        bail!(node.require("OutputProcDFI")?.error("needs OutputDFI"));
    }
    let mut processes = processes.into_iter();
    let with_process = |index: String| OutputDfis::beside(index.into(), processes.next());
    Ok(indexes.into_iter().map(with_process).collect())
}

/// The file names that `key` gives: none, or one for each input.
fn output_names(node: Entry<'_>, key: &str) -> Result<Vec<String>> {
    let leaves: Vec<_> = node.all(key).collect();
    let inputs = node.all("InputDFI").count();
    if !leaves.is_empty() && leaves.len() != inputs {
        bail!(leaves[0].error(format!(
            "must be given once for each InputDFI: {inputs} times, not {}",
            leaves.len()
        )));
    }
    let mut names = Vec::new();
    for leaf in leaves {
        let name = leaf.string()?.trim_start_matches("./");
        if !paths::stays_inside(name) || name.contains('/') {
            bail!(leaf.error(
                "must be a file name without a folder; it is written in the current folder"
            ));
        }
        names.push(name.to_owned());
    }
    Ok(names)
}
