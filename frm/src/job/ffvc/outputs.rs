//! The files that FFVC writes. It opens them in place, so it would write through a link of the same
//! name.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use dfi::FileFormat;
use dfi::text::is_readable;

use super::indexes;
use super::input::Input;
use super::session::Session;
use crate::feedback::Messages;
use crate::sys::{Threads, Tree, paths};

const DIRECTORY: &str = "Output/Data/DirectoryPath";

const SPH_PREFIXES: [&str; 12] = [
    "prs", "vel", "fvel", "tmp", "prsa", "vela", "tmpa", "div", "hlt", "tp", "qcr", "vrt",
];
const PLOT3D_PREFIXES: [&str; 2] = ["field", "field_stat"];

/// What a job writes beside its input, with `*` for any text.
const REPORTS: [&str; 13] = [
    "HPCPF_EXIT_STATUS",
    "DomainInfo.txt",
    "component_statistic.txt",
    "condition.txt",
    "field0*.sph",
    "force_avr_*.txt",
    "history_*.txt",
    "polylib.tp",
    "proc.dfi",
    "prof_*.txt",
    "profiling.txt",
    "pt_*log.txt",
    "sampling*.txt",
];

/// The names that one job may write in a rank's folder.
pub struct Outputs<'a> {
    input: &'a Input,
    directory: PathBuf,
    has_step_folders: bool,
    is_plot3d: bool,
    steps: RangeInclusive<u64>,
    ranks: usize,
}

impl<'a> Outputs<'a> {
    pub fn of(input: &'a Input, ranks: usize, is_refined: bool) -> Result<Self> {
        let session = Session::read(input)?;
        let first_step = match session.step()? {
            None => 0,
            // On a doubled grid, FFVC writes the step that it has just read.
            Some(start) if is_refined => start,
            Some(start) => start.saturating_add(1),
        };
        let format = indexes::format(input)?;
        let directory = input.name(DIRECTORY)?.unwrap_or_default();
        Ok(Self {
            input,
            directory: paths::without_dots(Path::new(directory)),
            has_step_folders: ranks > 1 && input.says("Output/Data/TimeSlice", "on"),
            is_plot3d: format == FileFormat::Plot3d,
            steps: first_step..=session.last_step(),
            ranks,
        })
    }

    fn has_prefix(&self, prefix: &str) -> bool {
        if self.is_plot3d {
            PLOT3D_PREFIXES.contains(&prefix)
        } else {
            SPH_PREFIXES.contains(&prefix)
        }
    }

    fn ending(&self) -> &'static str {
        if self.is_plot3d { "fun" } else { "sph" }
    }

    /// Whether `rank` may write the file at this path from its folder.
    pub fn include(&self, rank: usize, name: &str) -> bool {
        let is_index = name
            .strip_suffix(".dfi")
            .is_some_and(|prefix| self.has_prefix(prefix));
        is_index || is_report(name) || self.include_field(rank, name)
    }

    /// The same for field files, and the grid files that go with PLOT3D.
    fn include_field(&self, rank: usize, name: &str) -> bool {
        let inner = Path::new(name).strip_prefix(&self.directory);
        let Some(name) = inner.ok().and_then(Path::to_str) else {
            return false;
        };
        let id = if self.ranks > 1 {
            format!("_id{rank:06}")
        } else {
            String::new()
        };
        if let Some(prefix) = name.strip_suffix(&format!("{id}.xyz")) {
            return self.is_plot3d && self.has_prefix(prefix);
        }
        let Some(stem) = name.strip_suffix(&format!("{id}.{}", self.ending())) else {
            return false;
        };
        let Some((start, step)) = stem.rsplit_once('_') else {
            return false;
        };
        let folder = if self.has_step_folders {
            format!("{step}/")
        } else {
            String::new()
        };
        let Some(prefix) = start.strip_prefix(&folder) else {
            return false;
        };
        self.has_prefix(prefix) && step.parse().is_ok_and(|step| self.steps.contains(&step))
    }

    /// Fails if the job writes outside `folder`, a rank's, and over a file that is there: an
    /// earlier run's.
    pub fn check_outside(&self, folder: &Path, threads: Threads) -> Result<()> {
        if !leads_out(&self.directory) {
            return Ok(());
        }
        let outside = folder.join(&self.directory);
        for found in Tree::below(&outside, threads).with_depth(2).list() {
            let name = self.directory.join(found.path.strip_prefix(&outside)?);
            let name = name.to_string_lossy();
            if let Some(rank) = writer_of(&name)
                && rank < self.ranks
                && self.include_field(rank, &name)
            {
                bail!(
                    "{} leads out of the rank folders, and FFVC would overwrite {}",
                    self.input.place(DIRECTORY),
                    paths::real(&found.path).display()
                );
            }
        }
        Ok(())
    }

    /// Why a link of this name is not safe, and what to do.
    pub fn danger(&self, name: &str) -> String {
        let place = self.input.place(DIRECTORY);
        let is_field = name.ends_with(self.ending()) || name.ends_with(".xyz");
        let way_out = if is_field {
            format!(", or another folder in {place}")
        } else {
            String::new()
        };
        format!(
            "FFVC would write {name} through its link, and destroy the source\n  \
             use --mode copy or dedup{way_out}"
        )
    }
}

fn is_report(name: &str) -> bool {
    REPORTS.iter().any(|pattern| match pattern.split_once('*') {
        Some((start, end)) => name.starts_with(start) && name.ends_with(end) && !name.contains('/'),
        None => name == *pattern,
    })
}

/// The rank in a field file's name. A job of one rank leaves it out.
fn writer_of(name: &str) -> Option<usize> {
    match name.rsplit_once("_id") {
        Some((_, rest)) => rest.split('.').next()?.parse().ok(),
        None => Some(0),
    }
}

fn leads_out(plain: &Path) -> bool {
    plain.is_absolute() || plain.starts_with("..")
}

/// Makes `copy` write below the rank's folder, where no earlier run can be overwritten and `gather`
/// finds it all.
pub fn keep_inside(input: &Input, copy: &mut Input, messages: Messages<'_>) -> Result<()> {
    let Some(given) = input.name(DIRECTORY)? else {
        return Ok(());
    };
    let plain = paths::without_dots(Path::new(given));
    if !leads_out(&plain) {
        return Ok(());
    }
    let last_part = plain
        .file_name()
        .map_or("output".into(), |part| part.to_string_lossy());
    let inside = last_part.replace(|c| !is_readable(c), "_");
    messages.note(format!(
        "{} leads out of the rank folders; the job writes to {inside} in each",
        input.place(DIRECTORY)
    ));
    copy.set(DIRECTORY, inside.as_str())
}
