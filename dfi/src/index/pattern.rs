//! The `FieldFileNameFormat` node, with which a fub index names its files as it likes.

use std::ops::Range;

use super::file_info::FileInfo;
use super::format::FileFormat;
use super::padded::{Padded, WIDEST};
use crate::Result;
use crate::text::Entry;

/// The patterns of an index. A file that has none gets the usual name.
#[derive(Debug, Clone, Default)]
pub(super) struct Patterns {
    pub field: Option<Pattern>,
    pub coordinates: Option<Pattern>,
}

impl Patterns {
    pub fn parse(root: Entry<'_>, info: &FileInfo) -> Result<Self> {
        let mut patterns = Self::default();
        if info.format == FileFormat::Fub
            && let Some(node) = root.get("FieldFileNameFormat")
        {
            patterns.field = node.optional("FieldFile", Pattern::parse)?;
            patterns.coordinates = node.optional("CoordinateFile", Pattern::parse)?;
        }
        if info.prefix.is_empty() && patterns.field.is_none() {
            let prefix = root.require("FileInfo")?.require("Prefix")?;
            return Err(prefix.error("is empty, so the field files have no name"));
        }
        Ok(patterns)
    }
}

/// A file name with blanks for the step and the rank. It may lack either.
#[derive(Debug, Clone)]
pub(super) struct Pattern {
    name: String,
    /// In the order in which they stand in the name. They do not overlap.
    blanks: Vec<Blank>,
}

/// The part of a pattern that stands for the step, or else for the rank.
#[derive(Debug, Clone)]
struct Blank {
    place: Range<usize>,
    /// A shorter number is padded with zeros to this many.
    digits: usize,
    is_step: bool,
}

impl Pattern {
    fn parse(node: &Entry<'_>) -> Result<Self> {
        let name = node.require("FileName")?.string()?;
        let mut blanks = Vec::new();
        // "Disit" is CDMlib's spelling.
        if let Some(place) = find_key(node, "StepNoKey", name)? {
            let digits = parse_digits(node, "StepNoDisit")?;
            blanks.push(Blank {
                place,
                digits,
                is_step: true,
            });
        }
        if let Some(place) = find_key(node, "RankIdKey", name)? {
            let digits = parse_digits(node, "RankIdDisit")?;
            blanks.push(Blank {
                place,
                digits,
                is_step: false,
            });
        }
        blanks.sort_by_key(|blank| blank.place.start);
        if let [first, second] = &blanks[..]
            && first.place.end > second.place.start
        {
            return Err(node.error("has a StepNoKey and a RankIdKey that overlap in its FileName"));
        }
        Ok(Self {
            name: name.to_owned(),
            blanks,
        })
    }

    /// The name of one file, without any leading `./`.
    pub fn fill(&self, step: u64, rank: usize) -> String {
        let number_for = |blank: &Blank| {
            let number = if blank.is_step { step } else { rank as u64 };
            Padded::new(number, blank.digits)
        };
        let mut length = self.name.len();
        for blank in &self.blanks {
            length = length - blank.place.len() + number_for(blank).length;
        }

        let mut name = String::with_capacity(length);
        let mut copied = 0;
        for blank in &self.blanks {
            name.push_str(&self.name[copied..blank.place.start]);
            number_for(blank).push_to(&mut name);
            copied = blank.place.end;
        }
        name.push_str(&self.name[copied..]);

        let start = name.len() - name.trim_start_matches("./").len();
        name.drain(..start);
        name
    }
}

/// Where in `name` the string of the leaf `label` first stands.
fn find_key(node: &Entry<'_>, label: &str, name: &str) -> Result<Option<Range<usize>>> {
    let key = node.optional(label, Entry::string)?.unwrap_or_default();
    if key.is_empty() {
        return Ok(None);
    }
    Ok(name.find(key).map(|start| start..start + key.len()))
}

fn parse_digits(node: &Entry<'_>, label: &str) -> Result<usize> {
    match node.get(label) {
        Some(leaf) if leaf.string().is_ok() => leaf.one_of(&[("Shorten", 0)]),
        Some(leaf) => Ok(leaf.integer(0..=WIDEST as i64)? as usize),
        None => Ok(0),
    }
}
