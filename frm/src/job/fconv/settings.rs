//! The `ConvData` node, and which of its values go together.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use dfi::text::{Document, Entry};
use dfi::{
    ArrayShape, CellBox, DataType, Dataset, Decomposition, Division, FileNaming, Grid, limits,
};

use crate::export::{self, FileType};
use crate::feedback::{Messages, Problems};
use crate::job::keys::warn_of_unknown;
use crate::source::Opener;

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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pieces {
    Mx1,
    MxM,
    MxN,
}

/// The formats that only CDMlib's own converter writes.
const OTHER_FORMATS: [&str; 2] = ["netcdf4", "fub"];

/// Where the DFIs of one output field go.
#[derive(Debug, Clone)]
pub struct OutputDfis {
    pub index: PathBuf,
    pub process_name: String,
}

impl OutputDfis {
    pub fn beside(index: PathBuf, process_name: Option<String>) -> Self {
        let stem = index
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        Self {
            index,
            process_name: process_name.unwrap_or(stem + "_proc.dfi"),
        }
    }
}

pub struct Settings {
    /// Empty when the settings come from the command line.
    pub document: Document,
    pub datasets: Vec<Arc<Dataset>>,
    /// None, or one for each dataset.
    pub output_dfis: Vec<OutputDfis>,
    pub pieces: Pieces,
    pub division: Option<Division>,
    /// Its name in small letters.
    pub format: Option<&'static str>,
    pub data_type: Option<DataType>,
    pub file_type: Option<FileType>,
    pub directory: Option<PathBuf>,
    pub stride: i64,
    pub shape: Option<ArrayShape>,
    pub naming: FileNaming,
    pub guide_cells: u32,
    pub deals_by_rank: bool,
    crop: [Option<[i64; 3]>; 2],
}

impl Settings {
    pub fn plain(datasets: Vec<Arc<Dataset>>, pieces: Pieces) -> Self {
        Self {
            document: Document::default(),
            datasets,
            output_dfis: Vec::new(),
            pieces,
            division: None,
            format: None,
            data_type: None,
            file_type: None,
            directory: None,
            stride: 1,
            shape: None,
            naming: FileNaming::StepRank,
            guide_cells: 0,
            deals_by_rank: false,
            crop: [None; 2],
        }
    }

    pub fn read(path: &Path, messages: Messages<'_>) -> Result<Self> {
        let document = Document::read(path)?;
        let node = document.root().require("ConvData")?;
        warn_of_unknown(node, &KEYS, true, messages);
        node.require("InputDFI")?;
        if let Some(surplus) = node.all("InputDFI").nth(MOST_INPUTS) {
            bail!(surplus.error(format!("is given more than {MOST_INPUTS} times")));
        }
        let (mut problems, mut opener) = (Problems::default(), Opener::new(messages));
        let mut open = |leaf: Entry<'_>| {
            opener
                .open_index(Path::new(leaf.string()?), messages)
                .map_err(|error| anyhow!(leaf.error(format!("cannot be used: {error}"))))
        };
        let datasets = node
            .all("InputDFI")
            .filter_map(|leaf| problems.note(open(leaf)))
            .collect();

        macro_rules! key {
            ($label:expr, |$leaf:ident| $read:expr) => {
                node.get($label).and_then(|$leaf| problems.note($read))
            };
        }
        let pieces = node.require("ConvType").and_then(|leaf| {
            leaf.one_of(&[
                ("Mx1", Pieces::Mx1),
                ("MxM", Pieces::MxM),
                ("MxN", Pieces::MxN),
            ])
        });
        let pieces = problems.note(pieces).unwrap_or(Pieces::MxN);
        let file_types = [
            ("ascii", FileType::Ascii),
            ("binary", FileType::Binary),
            ("Fortran_Binary", FileType::FortranBinary),
            ("FortranBinary", FileType::FortranBinary),
        ];
        let formats = export::FORMATS
            .map(|format| format.traits().name)
            .into_iter()
            .chain(OTHER_FORMATS);
        let formats: Vec<_> = formats.map(|name| (name, name)).collect();
        let namings = [FileNaming::StepRank, FileNaming::RankStep, FileNaming::Rank]
            .map(|naming| (naming.as_str(), naming));
        let settings = Self {
            output_dfis: problems.note(output_dfis(node)).unwrap_or_default(),
            division: key!("OutputDivision", |leaf| Division::from_entry(leaf)),
            format: key!("OutputFormat", |leaf| leaf.one_of(&formats)),
            data_type: key!("OutputDataType", |leaf| leaf.keyword()),
            file_type: key!("OutputFormatType", |leaf| leaf.one_of(&file_types))
                .or(key!("OutputFileType", |leaf| leaf.one_of(&file_types))),
            directory: key!("OutputDir", |leaf| leaf.string())
                .filter(|name| !name.is_empty())
                .map(PathBuf::from),
            stride: key!("ThinningOut", |leaf| leaf
                .integer(-limits::AXIS_CELLS..=limits::AXIS_CELLS))
            .unwrap_or(1)
            .max(1),
            shape: key!("OutputArrayShape", |leaf| leaf.keyword()),
            naming: key!("OutputFilenameFormat", |leaf| leaf.one_of(&namings))
                .unwrap_or(FileNaming::StepRank),
            guide_cells: key!("OutputGuideCell", |leaf| leaf.integer(0..=u32::MAX.into()))
                .unwrap_or(0) as u32,
            deals_by_rank: key!("MultiFileCasting", |leaf| leaf
                .one_of(&[("step", false), ("rank", true)]))
            .unwrap_or(false),
            crop: ["CropIndexStart", "CropIndexEnd"]
                .map(|label| key!(label, |leaf| leaf.integers())),
            document: document.clone(),
            ..Self::plain(datasets, pieces)
        };
        settings.check_combinations(&mut problems, messages);
        problems.into_result().map(|()| settings)
    }

    /// An error at `key`, or at `ConvData` if the key is not there.
    pub fn fault(&self, key: &str, predicate: impl std::fmt::Display) -> anyhow::Error {
        let node = self.document.root().get("ConvData");
        match (node.and_then(|node| node.get(key)), node) {
            (Some(leaf), _) => leaf.error(predicate).into(),
            (None, Some(node)) => node
                .error(format!("leaves {key} to the source, which {predicate}"))
                .into(),
            (None, None) => anyhow!("the output {predicate}"),
        }
    }

    /// What no converter can do, whatever the source.
    fn check_combinations(&self, problems: &mut Problems, messages: Messages<'_>) {
        if self.deals_by_rank && self.pieces == Pieces::Mx1 {
            problems.add(self.fault(
                "MultiFileCasting",
                "cannot be \"rank\" with Mx1, which is always dealt by step",
            ));
        }
        for (key, _) in ["CropIndexStart", "CropIndexEnd"]
            .into_iter()
            .zip(self.crop)
            .filter(|(_, corner)| corner.is_some())
        {
            if self.pieces == Pieces::MxM {
                problems.add(self.fault(
                    key,
                    "cannot be used with MxM, which keeps the source's boxes; use MxN or Mx1",
                ));
            }
        }
        if self.guide_cells > 0 && self.stride > 1 {
            problems.add(self.fault("OutputGuideCell", "cannot be used with ThinningOut"));
        }
        if self.division.is_some() && self.pieces != Pieces::MxN {
            messages.warn(self.fault("OutputDivision", "is ignored, since it is for MxN"));
        }
    }

    /// The cells of a dataset that are converted.
    pub fn crop(&self, dataset: &Dataset, messages: Messages<'_>) -> Result<CellBox> {
        let (grid, path) = (
            dataset.process().decomposition().grid(),
            dataset.path().display(),
        );
        let (head, tail) = (
            self.crop[0].unwrap_or([1; 3]),
            self.crop[1].unwrap_or(grid.size()),
        );
        let inside = (
            head.map(|c| c.max(1)),
            std::array::from_fn(|axis| tail[axis].min(grid.size()[axis])),
        );
        let key = if inside.0 != head || self.crop[1].is_none() {
            "CropIndexStart"
        } else {
            "CropIndexEnd"
        };
        let cells = CellBox::new(inside.0, inside.1)
            .map_err(|_| self.fault(key, format!("leaves no cell of the {grid} in {path}")))?;
        if inside != (head, tail) {
            messages.warn(self.fault(
                key,
                format!(
                    "reaches outside the {grid} cells of {path}; the crop is clamped to {cells}"
                ),
            ));
        }
        Ok(cells)
    }

    /// The MxN boxes of a crop, in the source's indexes. `ranks` is for automatic division.
    pub fn divide(&self, crop: CellBox, ranks: usize) -> Result<(Division, Vec<CellBox>)> {
        let grid = Grid::new(crop.size().map(|n| n as i64))?;
        let division = self
            .division
            .map_or_else(|| Division::automatic(grid, ranks), Ok)?;
        let parts = Decomposition::regular(grid, division)
            .map_err(|error| self.fault("OutputDivision", error))?;
        let shifted =
            |corner: [i64; 3]| std::array::from_fn(|axis| corner[axis] + crop.head()[axis] - 1);
        let boxes = parts
            .boxes()
            .iter()
            .map(|cells| CellBox::new(shifted(cells.head()), shifted(cells.tail())));
        Ok((division, boxes.collect::<Result<_, _>>()?))
    }

    pub fn guide_cells_of(&self, dataset: &Dataset) -> u32 {
        self.guide_cells.min(dataset.index().info().guide_cells)
    }
}

fn output_dfis(node: Entry<'_>) -> Result<Vec<OutputDfis>> {
    let names = |key| {
        let leaves: Vec<_> = node.all(key).collect();
        let inputs = node.all("InputDFI").count();
        if let Some(first) = leaves.first().filter(|_| leaves.len() != inputs) {
            bail!(first.error(format!(
                "must be given once for each InputDFI: {inputs} times, not {}",
                leaves.len()
            )));
        }
        let name = |leaf: Entry<'_>| match leaf.string()?.trim_start_matches("./") {
            name if crate::sys::paths::stays_inside(name) && !name.contains('/') => {
                Ok(name.to_owned())
            }
            _ => bail!(leaf.error(
                "must be a file name without a folder; it is written in the current folder"
            )),
        };
        leaves.into_iter().map(name).collect::<Result<Vec<_>>>()
    };
    let (indexes, mut processes) = (names("OutputDFI")?, names("OutputProcDFI")?.into_iter());
    if indexes.is_empty() && processes.len() > 0 {
        bail!(node.require("OutputProcDFI")?.error("needs OutputDFI"));
    }
    Ok(indexes
        .into_iter()
        .map(|index| OutputDfis::beside(index.into(), processes.next()))
        .collect())
}
