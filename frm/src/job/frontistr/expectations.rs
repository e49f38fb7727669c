//! For `verify`: what the control files in a stage make the solver expect, whoever staged or edited them.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Result, bail};

use super::case::{self, Case, Need};
use super::deck::Card;
use super::folder::{Encoding, Folder, TextFile, inside};
use super::outputs::{Outputs, folder_of};
use super::visual::SETTINGS_FILE;
use super::{CONTROL_FILE, spelling};
use crate::manifest::{Provenance, Record, UnitRecord};
use crate::plan::Method;
use crate::source::pattern::Slot;
use crate::sys::paths;

/// A file or folder of a rank, and what is wrong with it.
pub type Lack = (String, String);

/// The expectations of a job, read once for all its ranks.
pub struct Expectations {
    needs: Vec<Need>,
    outputs: Outputs,
    visual: Vec<Card>,
}

impl Expectations {
    /// Reads the control files of one rank of the stage at `root`. `None` if that is no FrontISTR stage.
    ///
    /// An error is a fault of the whole stage: the solver would stop at these files.
    pub fn read(root: &Path, ranks: usize, unit: &UnitRecord) -> Result<Option<Self>> {
        let mut folder = Folder::new(&root.join(paths::rank_folder(unit.unit)));
        if !folder.has(CONTROL_FILE) {
            return Ok(None);
        }
        folder.origin = unit.files.iter().find_map(|record| match &record.from {
            Provenance::File(source) if record.name == CONTROL_FILE => {
                Some(paths::folder_of(source.as_path()).into())
            }
            _ => None,
        });
        let path = folder.path(CONTROL_FILE);
        let text = dfi::text::read_to_string(&path)?;
        let control = case::parse_control(&text, &path)?;
        if let Some(respelt) = spelling::respell(&text, &control) {
            bail!(
                "{}:{}: {}; stage again, which mends that",
                path.display(),
                respelt.line,
                respelt.cause
            );
        }
        let case = Case::read(&folder, &control, ranks)?;
        let control_text = (path.clone(), TextFile::open(&path)?.encoding);
        if let Some((path, _)) = case
            .texts
            .values()
            .chain([&control_text])
            .find(|(_, code)| *code != Encoding::Plain)
        {
            bail!(
                "{} has a byte-order mark or is UTF-16, which FrontISTR misreads; save it as plain UTF-8",
                path.display()
            );
        }
        Ok(Some(Self {
            needs: case.needs,
            outputs: case.outputs,
            visual: case.visual,
        }))
    }

    /// What a rank lacks. The files of its manifest are taken to be there, since they have a check of their own.
    pub fn lacks(&self, root: &Path, unit: &UnitRecord) -> Vec<Lack> {
        let folder = root.join(paths::rank_folder(unit.unit));
        let mut lacks = self.missing_files(&folder, unit);
        lacks.extend(self.missing_folders(&folder));
        lacks.extend(
            unit.files
                .iter()
                .filter_map(|record| self.written_through(record)),
        );
        lacks.extend(self.stale_settings(&folder, unit.unit));
        lacks
    }

    fn missing_files(&self, folder: &Path, unit: &UnitRecord) -> Vec<Lack> {
        let listed: HashMap<_, _> = unit
            .files
            .iter()
            .map(|record| (record.name.as_str(), record.bytes))
            .collect();
        let mut lacks = Vec::new();
        for need in self
            .needs
            .iter()
            .filter(|need| need.ranks.contains(&unit.unit))
        {
            for name in need
                .steps
                .iter()
                .map(|&step| need.pattern.fill(unit.unit, step))
            {
                let recorded = inside(&name).and_then(|name| listed.get(name.as_str()).copied());
                let on_disk = || {
                    folder
                        .join(&name)
                        .metadata()
                        .ok()
                        .filter(|file| file.is_file())
                        .map(|file| file.len())
                };
                let state = match recorded.or_else(on_disk) {
                    None => "missing",
                    // The user may well include an empty file, but no rank writes one.
                    Some(0) if need.pattern.has(Slot::Rank) => "empty",
                    Some(_) => continue,
                };
                lacks.push((name, format!("is {state}, but {} needs it", need.place)));
            }
        }
        lacks
    }

    fn missing_folders(&self, folder: &Path) -> impl Iterator<Item = Lack> {
        self.outputs
            .destinations
            .iter()
            .filter(|destination| destination.needs_folder)
            .filter_map(|destination| {
                let name =
                    folder_of(&destination.example).filter(|name| !folder.join(name).is_dir())?;
                Some((
                    name.to_owned(),
                    format!("is missing, but {} writes into it", destination.place),
                ))
            })
    }

    fn written_through(&self, record: &Record) -> Option<Lack> {
        let is_link = matches!(
            record.method,
            Method::Hardlink | Method::Symlink | Method::Shared
        );
        let cause = "is a link, and the job would write through it; stage again";
        (is_link && self.outputs.includes(&record.name))
            .then(|| (record.name.clone(), cause.to_owned()))
    }

    /// Only rank 0 writes over the settings that an earlier job left.
    fn stale_settings(&self, folder: &Path, rank: usize) -> Option<Lack> {
        let header = self.visual.first().filter(|_| rank > 0)?;
        let text = dfi::text::read_to_string(folder.join(SETTINGS_FILE)).ok()?;
        let cause = format!(
            "differs from {}, which rank 0 will follow, so the job may hang; remove it",
            header.place
        );
        (!is_made_from(&text, &self.visual)).then(|| (SETTINGS_FILE.to_owned(), cause))
    }
}

/// Whether `text` is what the solver would make from the headers `visual`.
fn is_made_from(text: &str, visual: &[Card]) -> bool {
    // The solver cuts long lines.
    const KEPT_CHARACTERS: usize = 100;
    let start = |line: &str| {
        line.chars()
            .take(KEPT_CHARACTERS)
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    let headers = text
        .lines()
        .filter(|line| line.starts_with('!') && !line.starts_with("!!"))
        .map(start);
    headers
        .take_while(|line| !line.to_ascii_uppercase().starts_with("!END"))
        .eq(visual.iter().map(|card| start(&card.text)))
}
