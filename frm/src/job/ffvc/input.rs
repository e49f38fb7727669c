//! FFVC's input file: finding its entries, and changing them in a copy.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use dfi::text::{Document, Entry, EntryId, Value};

use crate::feedback::Messages;
use crate::source::Access;
use crate::sys::{Threads, paths};

/// Real inputs have about ten kilobytes. A larger file is not looked into on the chance that it is
/// one.
const LARGEST_CANDIDATE: u64 = 4 << 20;
/// Reading one of up to this size is more waiting than work.
const USUAL_CANDIDATE: u64 = 64 << 10;

/// `None` for a file that cannot be an input.
fn size_of_candidate(path: &Path) -> Option<u64> {
    let entry = path.metadata().ok()?;
    (entry.is_file() && entry.len() <= LARGEST_CANDIDATE).then_some(entry.len())
}

/// Where a named file was found.
struct Place {
    path: PathBuf,
    /// Whether the current folder has another file of that name.
    hides_another: bool,
}

impl Place {
    fn tell(self, name: &str, messages: Messages<'_>) -> PathBuf {
        if self.hides_another {
            messages.warn(format!(
                "{} is taken, and not the {name} of the current folder",
                self.path.display()
            ));
        }
        self.path
    }
}

/// An input of FFVC. Entries keep the file and line of the user's own file, also after an edit.
#[derive(Clone)]
pub struct Input {
    path: PathBuf,
    document: Document,
}

impl Input {
    pub fn read(path: &Path) -> Result<Self> {
        let input = Self {
            path: path.to_owned(),
            document: Document::read(path)?,
        };
        if input.get("DomainInfo").is_none() {
            bail!(
                "{} has no DomainInfo, so it is not an input of FFVC\n  a proc.txt goes with -i",
                path.display()
            );
        }
        input.require("TimeControl/Session")?;
        Ok(input)
    }

    /// `None` for any other kind of file, and an error for an input that cannot be parsed.
    pub fn recognise(path: &Path) -> Option<Result<Self>> {
        size_of_candidate(path)?;
        Self::recognise_content(path)
    }

    /// The inputs among `paths`, each with its path.
    pub fn recognise_all(paths: &[PathBuf], threads: Threads) -> Vec<(&Path, Result<Self>)> {
        let recognised = threads.map(paths.len(), |n| {
            let path = paths[n].as_path();
            let _turn = (size_of_candidate(path)? > USUAL_CANDIDATE).then(|| threads.turn());
            Some((path, Self::recognise_content(path)?))
        });
        recognised.into_iter().flatten().collect()
    }

    fn recognise_content(path: &Path) -> Option<Result<Self>> {
        let text = dfi::text::read_to_string(path).ok()?.to_ascii_lowercase();
        if !text.contains("domaininfo") || !text.contains("timecontrol") {
            return None;
        }
        let is_named_as_one = path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("tp"));
        match Self::read(path) {
            Ok(input) => Some(Ok(input)),
            Err(fault) if is_named_as_one && Document::read(path).is_err() => Some(Err(fault)),
            Err(_) => None,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn root(&self) -> Entry<'_> {
        self.document.root()
    }

    /// The entry at a path of labels, such as `TimeControl/Session/Start`.
    pub fn get(&self, key: &str) -> Option<Entry<'_>> {
        key.split('/')
            .try_fold(self.root(), |node, label| node.get(label))
    }

    pub fn require(&self, key: &str) -> Result<Entry<'_>> {
        let mut entry = self.root();
        for label in key.split('/') {
            entry = entry.require(label)?;
        }
        Ok(entry)
    }

    /// The string at `key`, unless it is absent or empty.
    pub fn name(&self, key: &str) -> Result<Option<&str>> {
        let Some(leaf) = self.get(key) else {
            return Ok(None);
        };
        let name = leaf.string()?;
        Ok(if name.is_empty() { None } else { Some(name) })
    }

    /// Whether the string at `key` is `word`.
    pub fn says(&self, key: &str, word: &str) -> bool {
        self.get(key).is_some_and(|leaf| is_word(leaf, word))
    }

    /// As in `case.tp:12: Start`. An absent key is placed at the nearest node above it.
    pub fn place(&self, key: &str) -> String {
        let mut upwards = paths::folders_above(key).chain([key]).rev();
        let position = upwards.find_map(|key| self.get(key)?.position());
        let line = position.map_or(1, |at| at.line);
        let label = key.rsplit('/').next().unwrap_or(key);
        format!("{}:{line}: {label}", self.path.display())
    }

    /// The same for an entry at hand.
    pub fn place_of(&self, entry: Entry<'_>) -> String {
        let line = entry.position().map_or(1, |at| at.line);
        format!("{}:{line}: {}", self.path.display(), entry.label())
    }

    /// Where a file that the input names lies: beside the input, or else from the current folder.
    pub fn find(&self, name: &str, messages: Messages<'_>) -> PathBuf {
        self.locate(name).tell(name, messages)
    }

    /// The same for many names.
    pub fn find_all(&self, names: &[String], access: Access<'_>) -> Vec<PathBuf> {
        let places = access.threads.map(names.len(), |n| self.locate(&names[n]));
        let tell = |(place, name): (Place, &String)| place.tell(name, access.messages);
        places.into_iter().zip(names).map(tell).collect()
    }

    fn locate(&self, name: &str) -> Place {
        let beside = paths::folder_of(&self.path).join(name);
        let here = Path::new(name);
        let (path, hides_another) = if beside == here || !here.exists() {
            (beside, false)
        } else if !beside.exists() {
            (here.to_owned(), false)
        } else {
            let differs = paths::real(here) != paths::real(&beside);
            (beside, differs)
        };
        Place {
            path,
            hides_another,
        }
    }

    /// Gives `key` a value, adding it if need be.
    pub fn set(&mut self, key: &str, value: impl Into<Value>) -> Result<()> {
        let (nodes, label) = key.rsplit_once('/').unwrap_or(("", key));
        let mut parent = self.root().id();
        for node in nodes.split('/') {
            parent = self.document.open(parent, node)?;
        }
        Ok(self.document.set(parent, label, &value.into())?)
    }

    /// Makes `leaf` name another file.
    pub fn rename(&mut self, leaf: EntryId, name: &str) -> Result<()> {
        Ok(self.document.replace(leaf, &name.into())?)
    }

    /// The text with an entry on each line, whether or not one has changed. FFVC cannot read every
    /// other layout.
    pub fn to_text(&self) -> Result<String> {
        let mut edited = self.document.clone();
        edited.retain(edited.root().id(), |_| true)?;
        Ok(edited.to_text())
    }

    /// frm can do without these keys, so it only warns.
    pub fn warn_of_missing_keys(&self, messages: Messages<'_>) {
        let keys = [
            "TimeControl/Statistic",
            "Output/Data/Format",
            "Output/Data/DirectoryPath",
        ];
        for key in keys.into_iter().filter(|key| self.get(key).is_none()) {
            messages.warn(format!(
                "{} has no {key}, without which FFVC 3.2.3 stops",
                self.path.display()
            ));
        }
    }

    /// Fails on a string that FFVC's own parser stops at.
    pub fn check_strings(&self) -> Result<()> {
        if let Some((leaf, text)) = self.root().unreadable_string() {
            bail!(leaf.error(format!(
                "is {text:.60?}, which FFVC cannot read\n  \
                 its strings may have only letters, digits and _ - . /"
            )));
        }
        Ok(())
    }
}

/// Whether `leaf` is the string `word`, in any letter case.
pub fn is_word(leaf: Entry<'_>, word: &str) -> bool {
    leaf.string()
        .is_ok_and(|own| own.eq_ignore_ascii_case(word))
}
