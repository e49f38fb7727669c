//! The names of field files.

use std::ops::Range;

use crate::text::Entry;
use crate::{Dialect, FileFormat, FileInfo, FileNaming, Index, Result};

impl FileInfo {
    /// The name of a file without its extension and step folder. `rank` is `None` in a run of one rank, and `step` is
    /// `None` for a file that serves every step.
    pub fn file_stem(&self, step: Option<u64>, rank: Option<usize>) -> String {
        let (prefix, id) = (&self.prefix, &self.rank_prefix);
        match (step.filter(|_| self.naming != FileNaming::Rank), rank) {
            (None, None) => prefix.clone(),
            (None, Some(rank)) => format!("{prefix}{id}{rank:06}"),
            (Some(step), None) => format!("{prefix}_{step:010}"),
            (Some(step), Some(rank)) if self.naming == FileNaming::RankStep => {
                format!("{prefix}{id}{rank:06}_{step:010}")
            }
            (Some(step), Some(rank)) => format!("{prefix}_{step:010}{id}{rank:06}"),
        }
    }
}

impl Index {
    /// The field file of the rank whose `ID` is `rank`, in a run of `ranks`, as a path below `DirectoryPath`.
    pub fn field_name(&self, step: u64, rank: usize, ranks: usize) -> String {
        let extension = match self.info().format {
            FileFormat::Sph => "sph",
            FileFormat::Bov => "dat",
            FileFormat::Plot3d => "fun",
            FileFormat::NetCdf4 => "nc",
            FileFormat::Fub => "fub",
        };
        self.name(self.patterns.field.as_ref(), extension, step, rank, ranks)
    }

    /// The file of coordinates that goes with a fub file. Other formats have none that their reader opens.
    pub fn fub_coordinates_name(&self, step: u64, rank: usize, ranks: usize) -> Option<String> {
        (self.info().format == FileFormat::Fub)
            .then(|| self.name(self.patterns.coordinates.as_ref(), "xyz", step, rank, ranks))
    }

    fn name(
        &self,
        pattern: Option<&Pattern>,
        extension: &str,
        step: u64,
        rank: usize,
        ranks: usize,
    ) -> String {
        if let Some(pattern) = pattern {
            return pattern.fill(step, rank as u64);
        }
        let info = self.info();
        let stem = info.file_stem(Some(step), (ranks > 1).then_some(rank));
        let in_folder = info.step_folders
            && info.naming != FileNaming::Rank
            && (ranks > 1 || info.dialect == Dialect::Cio);
        if in_folder {
            format!("{step:010}/{stem}.{extension}")
        } else {
            stem + "." + extension
        }
    }
}

/// The `FieldFileNameFormat` node of a fub index.
#[derive(Debug, Clone, Default)]
pub(crate) struct Patterns {
    field: Option<Pattern>,
    coordinates: Option<Pattern>,
}

impl Patterns {
    pub fn parse(root: Entry<'_>, info: &FileInfo) -> Result<Self> {
        let node = root
            .get("FieldFileNameFormat")
            .filter(|_| info.format == FileFormat::Fub);
        let pattern = |label| {
            node.and_then(|node| node.get(label))
                .map(Pattern::parse)
                .transpose()
        };
        let patterns = Self {
            field: pattern("FieldFile")?,
            coordinates: pattern("CoordinateFile")?,
        };
        if info.prefix.is_empty() && patterns.field.is_none() {
            return Err(root
                .require("FileInfo")?
                .require("Prefix")?
                .error("is empty, so the field files have no name"));
        }
        Ok(patterns)
    }
}

#[derive(Debug, Clone)]
struct Pattern {
    name: String,
    /// In the order in which they stand in the name.
    blanks: Vec<Blank>,
}

#[derive(Debug, Clone)]
struct Blank {
    place: Range<usize>,
    digits: usize,
    is_step: bool,
}

impl Pattern {
    fn parse(node: Entry<'_>) -> Result<Self> {
        let name = node.require("FileName")?.string()?;
        let mut blanks = Vec::new();
        // "Disit" is CDMlib's spelling.
        for (key, digits, is_step) in [
            ("StepNoKey", "StepNoDisit", true),
            ("RankIdKey", "RankIdDisit", false),
        ] {
            let key = node.get(key).map_or(Ok(""), |leaf| leaf.string())?;
            let Some(start) = name.find(key).filter(|_| !key.is_empty()) else {
                continue;
            };
            let digits = match node.get(digits) {
                Some(leaf) if leaf.string().is_ok() => leaf.one_of(&[("Shorten", 0)])?,
                Some(leaf) => leaf.integer(0..=64)? as usize,
                None => 0,
            };
            blanks.push(Blank {
                place: start..start + key.len(),
                digits,
                is_step,
            });
        }
        blanks.sort_by_key(|blank| blank.place.start);
        if blanks
            .windows(2)
            .any(|pair| pair[0].place.end > pair[1].place.start)
        {
            return Err(node.error("has a StepNoKey and a RankIdKey that overlap in its FileName"));
        }
        Ok(Self {
            name: name.to_owned(),
            blanks,
        })
    }

    fn fill(&self, step: u64, rank: u64) -> String {
        let mut name = self.name.clone();
        for Blank {
            place,
            digits,
            is_step,
        } in self.blanks.iter().rev()
        {
            name.replace_range(
                place.clone(),
                &format!("{:0digits$}", if *is_step { step } else { rank }),
            );
        }
        name.trim_start_matches("./").to_owned()
    }
}
