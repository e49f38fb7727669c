//! What a conversion is to do, and the boxes that follow from it.

use std::array::from_fn;
use std::collections::HashMap;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use dfi::text::Document;
use dfi::{ArrayShape, CellBox, DataType, Dataset, Decomposition, Division, FileNaming, Grid};

use crate::export::FileType;
use crate::feedback::Messages;

/// `ConvType`: into how many pieces the M files of a step go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pieces {
    /// One for the whole grid.
    Mx1,
    /// One for each of the source's boxes.
    MxM,
    /// One for each box of a new division.
    MxN,
}

/// Where the DFIs of one output field go.
#[derive(Debug, Clone)]
pub struct OutputDfis {
    pub index: PathBuf,
    pub process_name: String,
}

impl OutputDfis {
    /// Without a `process_name`, the proc DFI is named after the index.
    pub fn beside(index: PathBuf, process_name: Option<String>) -> Self {
        let process_name = process_name.unwrap_or_else(|| {
            let stem = index.file_stem().unwrap_or_default();
            format!("{}_proc.dfi", stem.to_string_lossy())
        });
        Self {
            index,
            process_name,
        }
    }
}

/// The values of a `ConvData` node. What is `None` is left to the source.
pub struct Settings {
    /// Empty when the settings come from the command line.
    pub document: Document,
    /// For each key that the command line has set: the flag, as messages name it.
    pub flags: HashMap<&'static str, &'static str>,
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
    pub crop_start: Option<[i64; 3]>,
    /// `i64::MAX` stands for the last cell.
    pub crop_end: Option<[i64; 3]>,
}

impl Settings {
    /// The settings that change nothing but the pieces.
    pub fn plain(datasets: Vec<Arc<Dataset>>, pieces: Pieces) -> Self {
        Self {
            document: Document::default(),
            flags: HashMap::new(),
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
            crop_start: None,
            crop_end: None,
        }
    }

    /// What the user knows a setting as: its flag if that was given, or else its key.
    pub fn name_of<'a>(&self, key: &'a str) -> &'a str {
        self.flags.get(key).copied().unwrap_or(key)
    }

    /// An error about the flag that overrides `key`, or at the key, or else at `ConvData`.
    pub fn fault(&self, key: &str, predicate: impl Display) -> anyhow::Error {
        if let Some(flag) = self.flags.get(key) {
            return anyhow!("{flag} {predicate}");
        }
        let Some(node) = self.document.root().get("ConvData") else {
            return anyhow!("the output {predicate}");
        };
        let error = match node.get(key) {
            Some(leaf) => leaf.error(predicate),
            None => node.error(format!("leaves {key} to the source, which {predicate}")),
        };
        error.into()
    }

    /// The cells of a dataset that are converted.
    pub fn crop(&self, dataset: &Dataset, messages: Messages<'_>) -> Result<CellBox> {
        let grid = dataset.process().decomposition().grid();
        let path = dataset.path().display();
        let start = self.crop_start.unwrap_or([1; 3]);
        let end = self.crop_end.unwrap_or([i64::MAX; 3]);
        let head = start.map(|index| index.max(1));
        let tail = from_fn(|axis| end[axis].min(grid.size()[axis]));
        let blamed = if head != start || self.crop_end.is_none() {
            "CropIndexStart"
        } else {
            "CropIndexEnd"
        };
        let Ok(cells) = CellBox::new(head, tail) else {
            return Err(self.fault(blamed, format!("leaves no cell of the {grid} in {path}")));
        };
        let is_kept = |axis: usize| end[axis] == tail[axis] || end[axis] == i64::MAX;
        if head != start || !(0..3).all(is_kept) {
            let predicate = format!(
                "reaches outside the {grid} cells of {path}; the crop is clamped to {cells}"
            );
            messages.warn(self.fault(blamed, predicate));
        }
        Ok(cells)
    }

    /// The MxN boxes of a crop, in the source's indexes. `ranks` is for automatic division.
    pub fn divide(&self, crop: CellBox, ranks: usize) -> Result<(Division, Vec<CellBox>)> {
        let grid = Grid::new(crop.size().map(|n| n as i64))?;
        let division = match self.division {
            Some(division) => division,
            None => Division::automatic(grid, ranks)?,
        };
        let parts = Decomposition::regular(grid, division)
            .map_err(|error| self.fault("OutputDivision", format!("cannot be used: {error}")))?;
        let shifted = |corner: [i64; 3]| from_fn(|axis| corner[axis] + crop.head()[axis] - 1);
        let mut boxes = Vec::new();
        for cells in parts.boxes() {
            boxes.push(CellBox::new(shifted(cells.head()), shifted(cells.tail()))?);
        }
        Ok((division, boxes))
    }

    /// The output has no more guide cells than its source.
    pub fn guide_cells_of(&self, dataset: &Dataset) -> u32 {
        self.guide_cells.min(dataset.index().info().guide_cells)
    }
}
