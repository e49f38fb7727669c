//! For `verify`: what the control files in a stage make the solver expect, whoever staged or edited
//! them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::card::Card;
use super::case::Case;
use super::control::CONTROL_FILE;
use super::folder::Folder;
use super::names::{folder_of, inside};
use super::need::Need;
use super::outputs::Outputs;
use super::read::{parse_control, read_case};
use super::spelling;
use super::text_file::{Encoding, TextFile};
use super::visual::SETTINGS_FILE;
use crate::manifest::{Provenance, Record, UnitRecord};
use crate::plan::Method;
use crate::sys::{Threads, paths};

/// A file or folder of a rank, and what is wrong with it.
pub struct Lack {
    pub name: String,
    /// The rest of a sentence that begins with the name.
    pub cause: String,
}

/// The expectations of a job, read once for all its ranks.
pub struct Expectations {
    needs: Vec<Need>,
    outputs: Outputs,
    visual: Vec<Card>,
    threads: Threads,
}

impl Expectations {
    /// Reads the control files of one rank of the stage at `root`. `None` if that is no FrontISTR
    /// stage.
    ///
    /// An error is a fault of the whole stage: the solver would stop at these files.
    pub fn read(
        root: &Path,
        ranks: usize,
        unit: &UnitRecord,
        threads: Threads,
    ) -> Result<Option<Self>> {
        let mut folder = Folder::new(&root.join(paths::rank_folder(unit.unit)), threads);
        if !folder.has(CONTROL_FILE) {
            return Ok(None);
        }
        folder.origin = case_folder(unit);
        let path = folder.path(CONTROL_FILE);
        let text = dfi::text::read_to_string(&path)?;
        let control = parse_control(&text, &path)?;
        if let Some(respelt) = spelling::respell(&text, &control) {
            bail!(
                "{}:{}: {}; stage again, which mends that",
                path.display(),
                respelt.line,
                respelt.cause
            );
        }
        let case = read_case(&folder, &control, ranks)?;
        check_encodings(&case, &path)?;
        Ok(Some(Self {
            needs: case.needs,
            outputs: case.outputs,
            visual: case.visual,
            threads,
        }))
    }

    /// What a rank lacks. The files of its manifest are taken to be there, since they have a check
    /// of their own.
    pub fn lacks(&self, root: &Path, unit: &UnitRecord) -> Vec<Lack> {
        let folder = root.join(paths::rank_folder(unit.unit));
        let mut lacks = self.missing_files(&folder, unit);
        lacks.extend(self.missing_folders(&folder));
        for record in &unit.files {
            lacks.extend(self.written_through(record));
        }
        lacks.extend(self.stale_settings(&folder, unit.unit));
        lacks
    }

    fn missing_files(&self, folder: &Path, unit: &UnitRecord) -> Vec<Lack> {
        let rank = unit.unit;
        let recorded_sizes: HashMap<_, _> = unit
            .files
            .iter()
            .map(|record| (record.name.as_str(), record.bytes))
            .collect();
        let mut doubtful = Vec::new();
        for need in self.needs.iter().filter(|need| need.ranks.contains(&rank)) {
            for &step in &need.steps {
                let name = need.pattern.fill(rank, step);
                let recorded = inside(&name).and_then(|name| recorded_sizes.get(name.as_str()));
                if recorded.is_none_or(|&bytes| bytes == 0) {
                    doubtful.push((need, name, recorded.copied()));
                }
            }
        }
        let lacks = self.threads.map(doubtful.len(), |n| {
            let (need, name, recorded) = &doubtful[n];
            let state = match recorded.or_else(|| size_on_disk(&folder.join(name))) {
                None => "missing",
                Some(0) if !need.may_be_empty() => "empty",
                Some(_) => return None,
            };
            Some(Lack {
                name: name.clone(),
                cause: format!("is {state}, but {} needs it", need.place),
            })
        });
        lacks.into_iter().flatten().collect()
    }

    fn missing_folders(&self, folder: &Path) -> Vec<Lack> {
        let mut lacks = Vec::new();
        for destination in &self.outputs.destinations {
            if destination.needs_folder
                && let Some(name) = folder_of(&destination.example)
                && !folder.join(name).is_dir()
            {
                lacks.push(Lack {
                    name: name.to_owned(),
                    cause: format!("is missing, but {} writes into it", destination.place),
                });
            }
        }
        lacks
    }

    fn written_through(&self, record: &Record) -> Option<Lack> {
        let is_link = matches!(
            record.method,
            Method::Hardlink | Method::Symlink | Method::Shared
        );
        if !is_link || !self.outputs.includes(&record.name) {
            return None;
        }
        Some(Lack {
            name: record.name.clone(),
            cause: "is a link, and the job would write through it; stage again".to_owned(),
        })
    }

    fn stale_settings(&self, folder: &Path, rank: usize) -> Option<Lack> {
        // Only rank 0 writes over the settings that an earlier job left.
        if rank == 0 {
            return None;
        }
        let header = self.visual.first()?;
        let text = dfi::text::read_to_string(folder.join(SETTINGS_FILE)).ok()?;
        if is_made_from(&text, &self.visual) {
            return None;
        }
        Some(Lack {
            name: SETTINGS_FILE.to_owned(),
            cause: format!(
                "differs from {}, which rank 0 will follow, so the job may hang; remove it",
                header.place
            ),
        })
    }
}

/// The folder that a rank's control file was staged from.
fn case_folder(unit: &UnitRecord) -> Option<PathBuf> {
    unit.files.iter().find_map(|record| match &record.from {
        Provenance::File(source) if record.name == CONTROL_FILE => {
            Some(paths::folder_of(source.as_path()).into())
        }
        _ => None,
    })
}

fn check_encodings(case: &Case<'_>, control_path: &Path) -> Result<()> {
    let control = TextFile::open(control_path)?;
    for text in case.texts.values() {
        require_plain(&text.path, text.encoding)?;
    }
    require_plain(control_path, control.encoding)
}

fn require_plain(path: &Path, encoding: Encoding) -> Result<()> {
    ensure!(
        encoding == Encoding::Plain,
        "{} has a byte-order mark or is UTF-16, which FrontISTR misreads; save it as plain UTF-8",
        path.display()
    );
    Ok(())
}

/// `None` unless there is a file at `path`.
fn size_on_disk(path: &Path) -> Option<u64> {
    let file = path.metadata().ok()?;
    file.is_file().then_some(file.len())
}

/// Whether `text` is what the solver would make from the headers `visual`.
fn is_made_from(text: &str, visual: &[Card]) -> bool {
    let written = text
        .lines()
        .filter(|line| line.starts_with('!') && !line.starts_with("!!"))
        .map(kept_part)
        .take_while(|line| !line.to_ascii_uppercase().starts_with("!END"));
    let expected = visual.iter().map(|card| kept_part(&card.text));
    written.eq(expected)
}

/// The solver cuts long lines.
fn kept_part(line: &str) -> String {
    const KEPT_CHARACTERS: usize = 100;
    let start: String = line.chars().take(KEPT_CHARACTERS).collect();
    start.trim_end().to_owned()
}
