//! The files that the solver would see, and where among them it looks.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::control::{Entry, Header};
use super::earlier::EarlierJob;
use super::spelling;
use crate::job::rank_files::resolve;
use crate::source::pattern::{Found, Pattern, Slot};

/// Longer lines are cut, so that a file without line ends cannot fill memory.
const LONGEST_LINE: u64 = 1 << 16;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// The folder in which the solver runs: a case folder, or a rank's folder in a stage.
pub struct Folder {
    pub base: PathBuf,
    /// What `--extra` and `--extra-root` put there, by name.
    pub extras: BTreeMap<String, PathBuf>,
    /// For a rank's folder, the case folder that it was staged from. It shows which optional files were left behind.
    pub origin: Option<PathBuf>,
    /// For a case folder, the stage that it goes into.
    pub earlier: Option<EarlierJob>,
    /// How many of the ranks' files may be looked at together.
    pub threads: usize,
}

impl Folder {
    pub fn new(base: &Path) -> Self {
        Self {
            base: base.to_owned(),
            extras: BTreeMap::new(),
            origin: None,
            earlier: None,
            threads: 1,
        }
    }

    /// The file that the solver gets when it opens `name`.
    pub fn path(&self, name: &str) -> PathBuf {
        let extra = inside(name).and_then(|name| self.extras.get(&name));
        extra.cloned().unwrap_or_else(|| self.base.join(name))
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).is_file()
    }

    /// Where the case has a file that the solver reads only if it is there.
    pub fn offered(&self, name: &str) -> Option<PathBuf> {
        let in_origin = self.origin.iter().map(|origin| origin.join(name));
        [self.path(name)]
            .into_iter()
            .chain(in_origin)
            .find(|path| path.is_file())
    }

    /// The files that the case offers under a pattern, each once.
    pub fn scan(&self, pattern: &Pattern) -> Result<Vec<Found>> {
        let mut found = pattern.scan(&self.base)?;
        found.extend(
            self.extras
                .keys()
                .filter_map(|name| pattern.recognise(name)),
        );
        found.extend(
            self.origin
                .iter()
                .filter_map(|origin| pattern.scan(origin).ok())
                .flatten(),
        );
        found.sort_unstable_by_key(|found| (found.step, found.rank));
        found.dedup();
        Ok(found)
    }
}

/// A name as a plan spells it. `None` if it is absolute or leads out.
pub fn inside(name: &str) -> Option<String> {
    resolve(name)
        .filter(|_| !name.starts_with('/'))
        .map(|(name, _)| name)
}

/// How the solver makes file names from the entries of its control file.
#[derive(Clone, Copy)]
pub struct Layout {
    pub ranks: usize,
    /// `LIMIT`, if `!SUBDIR` is on.
    pub limit: Option<usize>,
}

impl Layout {
    /// The folders that `!SUBDIR` puts in front of an entry's file name.
    pub fn prefix(self, entry: &Entry) -> Pattern {
        let none = Pattern::default();
        let Some(limit) = self.limit else { return none };
        let name = spelling::name_of(entry);
        let folder = match entry.header {
            Header::Control => return none,
            // Of whole meshes, only those in foreign formats go into MESH/, and only in a parallel run.
            Header::Mesh if entry.is("TYPE", "HECMW-ENTIRE") => return none,
            Header::Mesh if self.ranks == 1 && !entry.is_partitioned_mesh() => return none,
            Header::Mesh => none.text("MESH/"),
            Header::Result if name == "vis_out" => return none.text("vis_out/"),
            Header::Result => none
                .text(name)
                .text("/STEP")
                .number(Slot::Step, 0)
                .text("/"),
            _ => none.text(name).text("/"),
        };
        if self.ranks > limit {
            folder.text("TRUNK").number(Slot::Group(limit), 0).text("/")
        } else {
            folder
        }
    }

    pub fn pattern(self, entry: &Entry) -> Pattern {
        with_numbers(self.prefix(entry).text(entry.file()), entry)
    }

    /// An entry's files where this run has them, or else where a run of another size would.
    pub fn scan(self, entry: &Entry, folder: &Folder) -> Result<Vec<Found>> {
        let sizes = if self.limit.is_some() {
            vec![self.ranks, 1, usize::MAX]
        } else {
            vec![self.ranks]
        };
        let mut scans = sizes
            .into_iter()
            .map(|ranks| folder.scan(&Self { ranks, ..self }.pattern(entry)));
        scans
            .find(|found| !found.as_ref().is_ok_and(Vec::is_empty))
            .unwrap_or(Ok(Vec::new()))
    }
}

/// Appends the rank and the step, as far as the entry's files have them.
pub fn with_numbers(name: Pattern, entry: &Entry) -> Pattern {
    match entry.header {
        Header::Result => name
            .text(".")
            .number(Slot::Rank, 0)
            .text(".")
            .number(Slot::Step, 0),
        Header::Control => name,
        Header::Mesh if !entry.is_partitioned_mesh() => name,
        _ => name.text(".").number(Slot::Rank, 0),
    }
}

/// How a text file begins. The solver knows only plain ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Plain,
    MarkedUtf8,
    Utf16,
}

/// A text input, line by line and without its byte-order mark. A mesh can have gigabytes.
pub struct TextFile {
    pub path: PathBuf,
    pub encoding: Encoding,
    reader: Box<dyn BufRead>,
    line: Vec<u8>,
    number: usize,
}

impl TextFile {
    pub fn open(path: &Path) -> Result<Self> {
        let unreadable = || format!("cannot read {}", path.display());
        let mut file =
            BufReader::with_capacity(1 << 18, File::open(path).with_context(unreadable)?);
        let encoding = match file.fill_buf().with_context(unreadable)? {
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [1..=127, 0, ..] | [0, 1..=127, ..] => {
                Encoding::Utf16
            }
            start if start.starts_with(BYTE_ORDER_MARK) => Encoding::MarkedUtf8,
            _ => Encoding::Plain,
        };
        let reader: Box<dyn BufRead> = match encoding {
            Encoding::Plain => Box::new(file),
            _ => Box::new(Cursor::new(dfi::text::read_to_string(path)?)),
        };
        Ok(Self {
            path: path.to_owned(),
            encoding,
            reader,
            line: Vec::new(),
            number: 0,
        })
    }

    pub fn next_line(&mut self) -> Result<Option<&[u8]>> {
        self.number += 1;
        let has_more = read_line(&mut self.reader, &mut self.line);
        let has_more = has_more.with_context(|| format!("cannot read {}", self.path.display()))?;
        Ok(has_more.then(|| self.line.trim_ascii_end()))
    }

    /// The file and number of the last line that was read.
    pub fn place(&self) -> String {
        format!("{}:{}", self.path.display(), self.number)
    }
}

pub fn read_line(file: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    Ok(file.take(LONGEST_LINE).read_until(b'\n', line)? > 0)
}
