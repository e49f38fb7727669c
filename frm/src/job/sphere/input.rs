//! What an `SphFile` element says: which ranks read its files, and how they are named.

use std::path::Path;

use anyhow::{Context, Result, bail};
use dfi::FileFormat;

use super::xml::{self, Element};
use crate::source::pattern::{Pattern, Slot};
use crate::sys::paths;

/// Each `format`, with the extension of its files.
const EXTENSIONS: [(&str, &str); 4] = [
    ("sph", "sph"),
    ("sbx", "sbx"),
    ("spx", "spx"),
    ("text", "text"),
];
/// The formats whose headers are checked.
const WITH_HEADERS: [FileFormat; 2] = [FileFormat::Sbx, FileFormat::Spx];
/// Each `value` of an `SphFileNameFormat`, with the numbers that its conversions take.
const SLOT_ORDERS: [(&str, &[Slot]); 4] = [
    ("rank", &[Slot::Rank]),
    ("step", &[Slot::Step]),
    ("step_rank", &[Slot::Step, Slot::Rank]),
    ("rank_step", &[Slot::Rank, Slot::Step]),
];

/// Which ranks read the files of an element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    EachRank,
    /// One rank reads for all.
    Central,
}

/// An `SphFile` of the `SphFileList`. Its attributes are checked as they are asked for.
pub struct FileElement<'a> {
    element: &'a Element,
    /// The `SphFileNameFormat` directly inside it.
    name_format: Option<&'a Element>,
    /// The `input` of `SphDir`, or nothing.
    folder: &'a str,
}

impl<'a> FileElement<'a> {
    /// Those of a configuration, in their order. An `SphFile` elsewhere only refers to one of the
    /// list's.
    pub fn all(elements: &'a [Element], folder: &'a str) -> impl Iterator<Item = Self> {
        let is_list = |n: usize| elements[n].is("SphFileList");
        elements
            .iter()
            .enumerate()
            .filter(move |(_, element)| {
                element.is("SphFile") && element.parent.is_some_and(is_list)
            })
            .map(move |(n, element)| Self {
                element,
                name_format: xml::children(elements, n).find(|child| child.is("SphFileNameFormat")),
                folder,
            })
    }

    /// The file and line.
    pub fn place(&self) -> &'a str {
        &self.element.place
    }

    pub fn is_input(&self) -> Result<bool> {
        let place = self.place();
        one_of(self.element, "type", &[("in", true), ("out", false)])?
            .with_context(|| format!("{place}: SphFile has no type"))
    }

    pub fn mode(&self) -> Result<Mode> {
        let modes = [("multi", Mode::EachRank), ("cent", Mode::Central)];
        Ok(one_of(self.element, "mode", &modes)?.unwrap_or(Mode::EachRank))
    }

    /// The one of `ranks` ranks that reads in [`Mode::Central`].
    pub fn central_rank(&self, ranks: usize) -> Result<usize> {
        let place = self.place();
        let given = self.element.get("io_nodeid").unwrap_or("0").trim();
        match given.parse() {
            Ok(rank) if rank < ranks => Ok(rank),
            _ => bail!(
                "{place}: io_nodeid is {given:.40}, but the job has {ranks} ranks, counted from 0"
            ),
        }
    }

    /// SBX or SPX, by its `format` or else by the ending of its names.
    pub fn format_with_header(&self, pattern: &Pattern) -> Result<Option<FileFormat>> {
        Ok(match one_of(self.element, "format", &EXTENSIONS)? {
            Some(word) => WITH_HEADERS
                .into_iter()
                .find(|format| format.as_str() == word),
            None => format_by_ending(Path::new(&pattern.fill(0, 0))),
        })
    }

    pub fn is_named_by_prefix(&self) -> bool {
        self.name_format.is_none() && self.element.get("prefix").is_some()
    }

    /// `SphFileNameFormat` comes before `prefix`, and that before `file_name`.
    ///
    /// With `is_one_file`, the names that a prefix gives have no rank.
    pub fn pattern(&self, is_one_file: bool) -> Result<Pattern> {
        let place = self.place();
        let extension = one_of(self.element, "format", &EXTENSIONS)?;
        if let Some(name_format) = self.name_format {
            return self.formatted_pattern(name_format);
        }
        if let Some(prefix) = self.element.get("prefix") {
            let extension = extension.with_context(|| format!("{place}: SphFile has no format"))?;
            let mut stem = self
                .folder_for(prefix)
                .text(prefix)
                .text("_")
                .number(Slot::Step, 8);
            if !is_one_file {
                stem = stem.text("_id").number(Slot::Rank, 6);
            }
            return Ok(stem.text(".").text(extension));
        }
        match self.element.get("file_name") {
            Some(name) if !name.is_empty() => Ok(self.folder_for(name).text(name)),
            _ => bail!("{place}: SphFile has neither a file_name nor an SphFileNameFormat"),
        }
    }

    fn formatted_pattern(&self, name_format: &Element) -> Result<Pattern> {
        let place = &name_format.place;
        let slots = one_of(name_format, "value", &SLOT_ORDERS)?
            .with_context(|| format!("{place}: SphFileNameFormat has no value"))?;
        // The manual's examples have the second spelling, and configurations were copied from them.
        let format = name_format
            .get("format")
            .or(name_format.get("foramt"))
            .with_context(|| format!("{place}: SphFileNameFormat has no format"))?;
        self.folder_for(format)
            .printf(format, slots)
            .with_context(|| format!("{place}: the format {format:.80?} cannot be used"))
    }

    /// What the solver puts in front of `name`.
    fn folder_for(&self, name: &str) -> Pattern {
        if self.folder.is_empty() || name.starts_with('/') {
            Pattern::default()
        } else {
            Pattern::default().text(self.folder).text("/")
        }
    }
}

/// `None` unless it is SBX or SPX.
pub fn format_by_ending(path: &Path) -> Option<FileFormat> {
    let is_own = |format: &FileFormat| paths::has_ending(path, &[format.as_str()]);
    WITH_HEADERS.into_iter().find(is_own)
}

/// The meaning of the one of `words` that an attribute has. `None` if the attribute is not there.
fn one_of<T: Copy>(element: &Element, attribute: &str, words: &[(&str, T)]) -> Result<Option<T>> {
    let Some(given) = element.get(attribute) else {
        return Ok(None);
    };
    for &(word, meaning) in words {
        if word.eq_ignore_ascii_case(given.trim()) {
            return Ok(Some(meaning));
        }
    }
    let choices: Vec<_> = words.iter().map(|&(word, _)| word).collect();
    bail!(
        "{}: {attribute} must be one of {}, not {given:.40?}",
        element.place,
        choices.join(", ")
    )
}
