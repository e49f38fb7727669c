//! The files that FFVC writes. It opens them in place, so it would write through a link of the same name.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use dfi::FileFormat;

use super::indexes;
use super::input::{Input, is_readable};
use super::session::Session;
use crate::feedback::Messages;
use crate::plan::{Mode, Plan, Role, Unit};
use crate::sys::paths;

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
    prefixes: &'static [&'static str],
    ending: &'static str,
    steps: std::ops::RangeInclusive<u64>,
    ranks: usize,
}

impl<'a> Outputs<'a> {
    /// On a doubled grid, FFVC writes the step that it has just read.
    pub fn of(input: &'a Input, ranks: usize, is_refined: bool) -> Result<Self> {
        let session = Session::read(input)?;
        let first_step = session
            .step()?
            .map_or(0, |start| start.saturating_add(u64::from(!is_refined)));
        let is_plot3d = indexes::format(input)? == FileFormat::Plot3d;
        Ok(Self {
            input,
            directory: paths::without_dots(Path::new(input.name(DIRECTORY)?.unwrap_or_default())),
            has_step_folders: ranks > 1 && input.says("Output/Data/TimeSlice", "on"),
            prefixes: if is_plot3d {
                &PLOT3D_PREFIXES
            } else {
                &SPH_PREFIXES
            },
            ending: if is_plot3d { "fun" } else { "sph" },
            steps: first_step..=session.last_step(),
            ranks,
        })
    }

    /// Whether `rank` may write the file at this path from its folder.
    pub fn include(&self, rank: usize, name: &str) -> bool {
        let matches = |pattern: &&str| match pattern.split_once('*') {
            Some((start, end)) => {
                name.starts_with(start) && name.ends_with(end) && !name.contains('/')
            }
            None => name == *pattern,
        };
        let is_index = name
            .strip_suffix(".dfi")
            .is_some_and(|prefix| self.prefixes.contains(&prefix));
        is_index || REPORTS.iter().any(matches) || self.include_field(rank, name)
    }

    fn include_field(&self, rank: usize, name: &str) -> bool {
        let Some(name) = Path::new(name)
            .strip_prefix(&self.directory)
            .ok()
            .and_then(Path::to_str)
        else {
            return false;
        };
        let id = if self.ranks > 1 {
            format!("_id{rank:06}")
        } else {
            String::new()
        };
        if name
            .strip_suffix(&format!("{id}.xyz"))
            .is_some_and(|prefix| PLOT3D_PREFIXES.contains(&prefix))
        {
            return self.prefixes == PLOT3D_PREFIXES;
        }
        let Some(stem) = name.strip_suffix(&format!("{id}.{}", self.ending)) else {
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
        start
            .strip_prefix(&folder)
            .is_some_and(|prefix| self.prefixes.contains(&prefix))
            && step.parse().is_ok_and(|step| self.steps.contains(&step))
    }

    /// Fails if the job writes outside `folder`, a rank's, and over a file that is there: an earlier run's.
    pub fn check_outside(&self, folder: &Path) -> Result<()> {
        if !leads_out(&self.directory) {
            return Ok(());
        }
        let outside = folder.join(&self.directory);
        for found in walkdir::WalkDir::new(&outside)
            .min_depth(1)
            .max_depth(2)
            .into_iter()
            .flatten()
        {
            let name = self
                .directory
                .join(found.path().strip_prefix(&outside)?)
                .to_string_lossy()
                .into_owned();
            let digits = name
                .rsplit_once("_id")
                .map_or("0", |(_, rest)| rest.split('.').next().unwrap_or(rest));
            if digits
                .parse()
                .is_ok_and(|rank| rank < self.ranks && self.include_field(rank, &name))
            {
                let (place, path) = (self.input.place(DIRECTORY), paths::real(found.path()));
                bail!(
                    "{place} leads out of the rank folders, and FFVC would overwrite {}",
                    path.display()
                );
            }
        }
        Ok(())
    }

    /// Why a link of this name is not safe, and what to do.
    pub fn danger(&self, name: &str) -> String {
        let place = self.input.place(DIRECTORY);
        let is_field = name.ends_with(self.ending) || name.ends_with(".xyz");
        let way_out = if is_field {
            format!(", or another folder in {place}")
        } else {
            String::new()
        };
        format!(
            "FFVC would write {name} through its link, and destroy the source\n  use --mode copy or dedup{way_out}"
        )
    }
}

fn leads_out(plain: &Path) -> bool {
    plain.is_absolute() || plain.starts_with("..")
}

/// Makes `copy` write below the rank's folder, where no earlier run can be overwritten and `gather` finds it all.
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

/// Refuses a link to a source that the job would overwrite, and unshares a copy that it would.
pub fn guard_links(plan: &mut Plan, input: &Input, threads: usize) -> Result<()> {
    let is_refined = plan.unit(0)?.reads.iter().any(|read| read.refined);
    // With an input that makes no sense FFVC stops before it writes, and `verify` says why.
    let Ok(outputs) = Outputs::of(input, plan.body().len(), is_refined) else {
        return Ok(());
    };
    let mut overwritten = Vec::new();
    for unit in plan.units(plan.body(), threads) {
        let Unit { rank, files, .. } = unit?;
        for file in files {
            let is_linked = file.copied_source().is_some() && file.role != Role::Rewritten;
            if !is_linked || !outputs.include(rank, &file.name) {
                continue;
            }
            if plan.mode != Mode::Dedup {
                bail!(
                    "{}: {}",
                    plan.source_path(&file).display(),
                    outputs.danger(&file.name)
                );
            }
            overwritten.push((rank, file.name));
        }
    }
    for (rank, name) in overwritten {
        plan.mark_rewritten(rank, name);
    }
    Ok(())
}
