//! All that one job of the solver opens or expects. Staging and `verify` both go by it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::card::Card;
use super::control::ControlFile;
use super::entry::{Entry, Header};
use super::folder::Folder;
use super::layout::Layout;
use super::names::inside;
use super::need::Need;
use super::outputs::Outputs;
use super::temperature_steps::TemperatureSteps;
use super::text_file::{Encoding, TextFile};
use crate::source::pattern::Pattern;
use crate::sys::paths;

/// A job, as read from its control files.
pub struct Case<'a> {
    pub folder: &'a Folder,
    pub control: &'a ControlFile,
    pub layout: Layout,
    /// Without these the job dies, or computes something else.
    pub needs: Vec<Need>,
    /// The needs that the case folder lacks, but that an earlier job left in the rank folders.
    pub left_in_stage: Vec<Need>,
    /// The stock solver runs without these, but another version or a user's routine may read them.
    pub spares: Vec<Need>,
    pub outputs: Outputs,
    pub resumption: Option<Resumption<'a>>,
    pub temperatures: Option<TemperatureSteps>,
    /// The headers that the solver copies from the analysis to `hecmw_vis.ini`. Empty if it copies
    /// none.
    pub visual: Vec<Card>,
    /// The text inputs that were read, by name.
    pub texts: BTreeMap<String, TextInput>,
    pub warnings: Vec<String>,
}

/// How a job goes on from an earlier one.
pub struct Resumption<'a> {
    /// The restart files that it reads.
    pub entry: &'a Entry,
    /// The place in the analysis that makes it resume.
    pub place: String,
    /// Whether it appends to the histories of monitored nodes.
    pub continues_histories: bool,
}

/// A file that frm has read to learn what the job needs.
pub struct TextInput {
    pub path: PathBuf,
    pub encoding: Encoding,
}

impl<'a> Case<'a> {
    /// A job that needs nothing yet.
    pub fn new(folder: &'a Folder, control: &'a ControlFile, ranks: usize) -> Self {
        Self {
            folder,
            control,
            layout: Layout {
                ranks,
                subdir_limit: control.subdir_limit(),
            },
            needs: Vec::new(),
            left_in_stage: Vec::new(),
            spares: Vec::new(),
            outputs: Outputs::default(),
            resumption: None,
            temperatures: None,
            visual: Vec::new(),
            texts: BTreeMap::new(),
            warnings: Vec::new(),
        }
    }

    /// Whether the files of an entry are among those that an earlier job left.
    pub fn finds_in_stage(&self, entry: &Entry) -> bool {
        self.left_in_stage
            .iter()
            .any(|need| need.place == entry.place)
    }

    /// Files of every rank.
    pub fn of_all_ranks(&self, pattern: Pattern, steps: Vec<u64>, place: &str) -> Need {
        Need {
            pattern,
            ranks: 0..self.layout.ranks,
            steps,
            place: place.to_owned(),
        }
    }

    /// Every rank needs its file of `pattern`, which has no step.
    pub fn need(&mut self, pattern: Pattern, place: &str) {
        self.need_steps(pattern, vec![0], place);
    }

    /// Every rank needs its files of these steps.
    pub fn need_steps(&mut self, pattern: Pattern, steps: Vec<u64>, place: &str) {
        let need = self.of_all_ranks(pattern, steps, place);
        self.needs.push(need);
    }

    /// Every rank needs the file `name`. One that has been read is among the needs already.
    pub fn need_file(&mut self, name: &str, place: &str) {
        if !self.texts.contains_key(name) {
            self.need(Pattern::default().text(name), place);
        }
    }

    /// Adds `name` to the spares, or warns that it cannot come along.
    pub fn spare_file(&mut self, name: &str, place: &str) {
        if !self.folder.has(name) {
            self.warnings.push(format!(
                "{place}: {} is missing; the stock solver does not read it",
                self.folder.path(name).display()
            ));
        } else if name.starts_with('/') || inside(name).is_some() {
            let spare = Need::file(name, 0..self.layout.ranks, place);
            self.spares.push(spare);
        } else {
            self.warnings.push(format!(
                "{place}: {name} leads out of the rank folder, and is left out"
            ));
        }
    }

    /// Whether every rank has the folder `name` already, for the inputs in it.
    pub fn has_inputs_in(&self, name: &str) -> bool {
        if name.is_empty() {
            return true;
        }
        self.needs
            .iter()
            .filter(|need| need.ranks.len() == self.layout.ranks)
            .filter_map(|need| inside(&need.pattern.fill(0, *need.steps.first()?)))
            .any(|example| paths::folders_above(&example).any(|folder| folder == name))
    }

    /// `None` if the file is missing, which is reported with the other needs.
    pub fn open_text(&mut self, name: &str) -> Result<Option<TextFile>> {
        if !self.folder.has(name) {
            return Ok(None);
        }
        let file = TextFile::open(&self.folder.path(name))?;
        let input = TextInput {
            path: file.path.clone(),
            encoding: file.encoding,
        };
        self.texts.insert(name.to_owned(), input);
        Ok(Some(file))
    }

    /// The `!RESULT` entry that the analysis needs at `place`. The solver goes by its name,
    /// whatever its `IO`.
    pub fn result_entry(&self, name: &str, place: &str) -> Result<&'a Entry> {
        self.control.find(Header::Result, name).with_context(|| {
            format!("{place}: this needs a !RESULT with NAME={name}, which the control file lacks")
        })
    }
}
