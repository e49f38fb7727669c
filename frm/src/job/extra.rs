//! `--extra` and `--extra-root`: more files and whole folders for the ranks.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::common::check_file_count;
use crate::console::{self, Problems};
use crate::paths;
use crate::plan::{Content, FileId, Plan, Role, Source};

pub fn add(plan: &mut Plan, for_all: &[PathBuf], for_first: &[PathBuf]) -> Result<()> {
    if for_all.is_empty() && for_first.is_empty() {
        return Ok(());
    }
    let mut problems = Problems::default();
    let mut known = HashMap::new();
    for (id, file) in plan.files.iter().enumerate() {
        if let (Role::Input | Role::Rewritten, &Content::Copy(source)) = (file.role, &file.content) {
            known.entry(file.name.clone()).or_insert((id, source));
        }
    }
    let ranks = plan.units.len();
    for (option, patterns, ranks) in [("--extra", for_all, ranks), ("--extra-root", for_first, 1)] {
        let found: Vec<_> =
            patterns.iter().filter_map(|pattern| problems.note(paths::expand(pattern))).flatten().collect();
        let files: Vec<_> = found
            .iter()
            .filter_map(|path| problems.note(files_under(path, &plan.root).context(option)))
            .flatten()
            .collect();
        check_file_count(files.len().saturating_mul(ranks))?;
        let mut ids: Vec<FileId> = Vec::new();
        for (name, path) in files {
            // The same file under the same name, asked for twice or already planned, is one file.
            let same =
                known.get(&name).filter(|(_, source)| paths::real(&plan.sources[*source].path) == paths::real(&path));
            let id = same.map(|&(id, _)| id).unwrap_or_else(|| {
                let id = plan.add_copy(&name, Role::Input, Source::named_by(path, option));
                known.insert(name, (id, plan.sources.len() - 1));
                id
            });
            ids.push(id);
        }
        for unit in plan.units.iter_mut().take(if ids.is_empty() { 0 } else { ranks }) {
            unit.files.extend(&ids);
            unit.files.sort_unstable();
            unit.files.dedup();
        }
    }
    problems.into_result()
}

/// A file under its own name, or a folder's files under the folder's name.
fn files_under(path: &Path, output: &Path) -> Result<Vec<(String, PathBuf)>> {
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
        console::warn(format!("{} holds no files, so it is left out", path.display()));
    }
    Ok(files)
}
