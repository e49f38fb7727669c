//! All that one job of the solver opens or expects. Staging and `verify` both go by it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::analysis::Analysis;
use super::control::{ControlFile, Entry, Header};
use super::deck::{Card, Deck};
use super::folder::{Encoding, Folder, Layout, TextFile, inside};
use super::outputs::{self, Outputs};
use super::temperature::{self, Temperatures};
use super::{mesh, modes, restart, spelling, visual};
use crate::feedback::Problems;
use crate::source::pattern::Pattern;
use crate::sys::paths;

/// Files that some ranks open.
pub struct Need {
    pub pattern: Pattern,
    pub ranks: Range<usize>,
    pub steps: Vec<u64>,
    /// The file and line that ask for them.
    pub place: String,
}

/// A job, as read from its control files.
pub struct Case<'a> {
    pub folder: &'a Folder,
    pub control: &'a ControlFile,
    pub layout: Layout,
    /// Without these the job dies, or computes something else.
    pub needs: Vec<Need>,
    /// The needs that the case folder lacks, but that an earlier job left in the rank folders.
    pub left: Vec<Need>,
    /// The stock solver runs without these, but another version or a user's routine may read them.
    pub spares: Vec<Need>,
    pub outputs: Outputs,
    /// The restart files that the job goes on from, and the place in the analysis that says so.
    pub resumed: Option<(&'a Entry, String)>,
    /// Whether the job appends to the histories of monitored nodes.
    pub continues_histories: bool,
    pub temperatures: Option<Temperatures>,
    /// The headers that the solver copies from the analysis to `hecmw_vis.ini`. Empty if it copies none.
    pub visual: Vec<Card>,
    /// The text inputs that were read, by name.
    pub texts: BTreeMap<String, (PathBuf, Encoding)>,
    pub warnings: Vec<String>,
}

/// Parses a control file, and refuses one that the solver cannot run however it is spelt.
pub fn parse_control(text: &str, path: &Path) -> Result<ControlFile> {
    let control = ControlFile::parse(text, path)?;
    let lacks = |entry: &str| format!("{} has no {entry}, which the solver reads", path.display());
    control
        .meshes()?
        .first()
        .with_context(|| lacks("!MESH with NAME=fstrMSH"))?;
    control
        .find(Header::Control, "fstrCNT")
        .with_context(|| lacks("!CONTROL with NAME=fstrCNT"))?;
    spelling::check(&control).map(|()| control)
}

impl<'a> Case<'a> {
    /// `control` is from [`parse_control`]. Missing files are no error here: they are among the needs.
    pub fn read(folder: &'a Folder, control: &'a ControlFile, ranks: usize) -> Result<Self> {
        let mut case = Self {
            folder,
            control,
            layout: Layout {
                ranks,
                limit: control.subdir_limit(),
            },
            needs: Vec::new(),
            left: Vec::new(),
            spares: Vec::new(),
            outputs: Outputs::default(),
            resumed: None,
            continues_histories: false,
            temperatures: None,
            visual: Vec::new(),
            texts: BTreeMap::new(),
            warnings: Vec::new(),
        };
        let mut problems = Problems::default();
        problems.note(mesh::add(&mut case));
        let entry = control
            .find(Header::Control, "fstrCNT")
            .context("there is no analysis")?;
        let deck = problems
            .note(Deck::read(&mut case, entry.file(), &entry.place))
            .unwrap_or_default();
        if let Some(analysis) = problems.note(Analysis::new(&deck)) {
            for add in [
                restart::add,
                temperature::add,
                modes::add,
                visual::add,
                outputs::add,
            ] {
                problems.note(add(&mut case, &analysis));
            }
            case.add_files_of_other_builds(&analysis);
        }
        problems.into_result()?;
        (case.left, case.needs) = std::mem::take(&mut case.needs)
            .into_iter()
            .partition(|need| case.is_left(need));
        Ok(case)
    }

    fn is_left(&self, need: &Need) -> bool {
        let Some((earlier, &step)) = self.folder.earlier.as_ref().zip(need.steps.last()) else {
            return false;
        };
        !self.folder.has(&need.pattern.fill(need.ranks.start, step))
            && earlier.left_all(need, self.layout.ranks, self.folder.threads)
    }

    /// Whether the files of an entry are among those that an earlier job left.
    pub fn finds_in_stage(&self, entry: &Entry) -> bool {
        self.left.iter().any(|need| need.place == entry.place)
    }

    fn add_files_of_other_builds(&mut self, analysis: &Analysis<'_>) {
        for card in &analysis.deck.cards {
            match (card.name().as_str(), card.get("FILE"), card.get("INPUT")) {
                ("!ULOAD", Some(name), _) => self.spare_file(name, &card.place),
                ("!INCLUDE", ..) => {}
                (.., Some(name)) => self.spare_file(name, &card.place),
                // The coupler's library finds its server through this file.
                ("!COUPLE", ..) => self.spare_file("port", &card.place),
                _ => {}
            }
        }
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

    pub fn need(&mut self, pattern: Pattern, place: &str) {
        self.needs.push(self.of_all_ranks(pattern, vec![0], place));
    }

    pub fn need_file(&mut self, name: &str, place: &str) {
        if !self.texts.contains_key(name) {
            self.need(Pattern::default().text(name), place);
        }
    }

    pub fn spare_file(&mut self, name: &str, place: &str) {
        if !self.folder.has(name) {
            self.warnings.push(format!(
                "{place}: {} is missing; the stock solver does not read it",
                self.folder.path(name).display()
            ));
        } else if name.starts_with('/') || inside(name).is_some() {
            self.spares
                .push(self.of_all_ranks(Pattern::default().text(name), vec![0], place));
        } else {
            self.warnings.push(format!(
                "{place}: {name} leads out of the rank folder, and is left out"
            ));
        }
    }

    /// Whether every rank has the folder `name` already, for the inputs in it.
    pub fn fills(&self, name: &str) -> bool {
        let common = self
            .needs
            .iter()
            .filter(|need| need.ranks.len() == self.layout.ranks);
        let mut examples =
            common.filter_map(|need| inside(&need.pattern.fill(0, *need.steps.first()?)));
        name.is_empty()
            || examples.any(|example| paths::folders_above(&example).any(|folder| folder == name))
    }

    /// `None` if the file is missing, which is reported with the other needs.
    pub fn open_text(&mut self, name: &str) -> Result<Option<TextFile>> {
        if !self.folder.has(name) {
            return Ok(None);
        }
        let file = TextFile::open(&self.folder.path(name))?;
        self.texts
            .insert(name.to_owned(), (file.path.clone(), file.encoding));
        Ok(Some(file))
    }

    /// The `!RESULT` entry that the analysis needs at `place`. The solver goes by its name, whatever its `IO`.
    pub fn result_entry(&self, name: &str, place: &str) -> Result<&'a Entry> {
        let entry = self.control.find(Header::Result, name);
        entry.with_context(|| {
            format!("{place}: this needs a !RESULT with NAME={name}, which the control file lacks")
        })
    }
}
