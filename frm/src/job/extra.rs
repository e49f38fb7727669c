//! `--extra` and `--extra-root`: more files and whole folders for the ranks.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::feedback::{Messages, Problems};
use crate::job::request::Stage;
use crate::plan::{FileId, Plan, Role, Source, check_file_count};
use crate::sys::paths;

/// One file of `--extra` or `--extra-root`.
pub struct Extra {
    /// The path from the rank's folder.
    pub name: String,
    pub path: PathBuf,
    pub is_for_all_ranks: bool,
}

impl Extra {
    pub fn option(&self) -> &'static str {
        option(self.is_for_all_ranks)
    }
}

fn option(is_for_all_ranks: bool) -> &'static str {
    if is_for_all_ranks { "--extra" } else { "--extra-root" }
}

/// The files that the options stand for, those for all ranks first.
pub fn list(stage: &Stage, messages: Messages<'_>) -> Result<Vec<Extra>> {
    let mut problems = Problems::default();
    let mut extras = Vec::new();
    for (patterns, is_for_all_ranks) in [(&stage.extra, true), (&stage.extra_root, false)] {
        let found: Vec<_> = patterns.iter().filter_map(|pattern| problems.note(paths::expand(pattern))).collect();
        for path in found.iter().flatten() {
            let files = problems.note(files_under(path, &stage.output, messages).context(option(is_for_all_ranks)));
            extras.extend(files.into_iter().flatten().map(|(name, path)| Extra { name, path, is_for_all_ranks }));
        }
    }
    problems.into_result().map(|()| extras)
}

pub fn add(plan: &mut Plan, extras: &[Extra]) -> Result<()> {
    if extras.is_empty() {
        return Ok(());
    }
    let for_all = extras.iter().filter(|extra| extra.is_for_all_ranks).count();
    check_file_count(for_all.saturating_mul(plan.units.len()).max(extras.len()))?;
    let mut known: HashMap<String, FileId> = HashMap::new();
    for (id, file) in plan.files.iter().enumerate() {
        if matches!(file.role, Role::Input | Role::Rewritten) {
            known.entry(file.name.clone()).or_insert(id);
        }
    }
    let mut id_of = |extra: &Extra| {
        // The same file under the same name, asked for twice or already planned, is one file.
        let is_same = |&id: &FileId| paths::real(plan.source_path(&plan.files[id])) == paths::real(&extra.path);
        known.get(&extra.name).copied().filter(is_same).unwrap_or_else(|| {
            let id = plan.add_copy(&extra.name, Role::Input, Source::named_by(&extra.path, extra.option()));
            known.insert(extra.name.clone(), id);
            id
        })
    };
    let ids: Vec<_> = extras.iter().map(&mut id_of).collect();
    for (rank, unit) in plan.units.iter_mut().enumerate() {
        unit.files.extend(if rank == 0 { &ids[..] } else { &ids[..for_all] });
        unit.files.sort_unstable();
        unit.files.dedup();
    }
    Ok(())
}

/// A file under its own name, or a folder's files under the folder's name.
fn files_under(path: &Path, output: &Path, messages: Messages<'_>) -> Result<Vec<(String, PathBuf)>> {
    let name = paths::file_name(path).or_else(|_| paths::file_name(&paths::real(path)))?;
    if !path.is_dir() {
        return Ok(vec![(name, path.to_owned())]);
    } else if paths::real(output).starts_with(paths::real(path)) {
        bail!("{} holds the output folder, which cannot be staged into itself", path.display());
    }
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name() {
        let entry = entry.map_err(|error| anyhow::anyhow!("{error}"))?;
        if !entry.file_type().is_dir() {
            let inner = entry
                .path()
                .strip_prefix(path)?
                .to_str()
                .with_context(|| format!("{} needs a name in UTF-8", entry.path().display()))?;
            files.push((format!("{name}/{inner}"), entry.into_path()));
        }
    }
    if files.is_empty() {
        messages.warn(format!("{} holds no files, so it is left out", path.display()));
    }
    Ok(files)
}
