//! `--extra` and `--extra-root`: more files and whole folders for the ranks.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use walkdir::WalkDir;

use crate::feedback::{Messages, Problems};
use crate::job::request::Stage;
use crate::plan::{File, FileId, Plan, Role, Source, check_file_count};
use crate::sys::paths;

/// One file of `--extra` or `--extra-root`.
pub struct Extra {
    /// The path from the rank's folder.
    pub name: String,
    pub path: PathBuf,
    pub is_for_all_ranks: bool,
}

impl Extra {
    /// The option that asked for this file.
    pub fn option(&self) -> &'static str {
        option(self.is_for_all_ranks)
    }
}

fn option(is_for_all_ranks: bool) -> &'static str {
    if is_for_all_ranks {
        "--extra"
    } else {
        "--extra-root"
    }
}

/// The files that the options stand for, those for all ranks first.
pub fn list(stage: &Stage, messages: Messages<'_>) -> Result<Vec<Extra>> {
    let mut problems = Problems::default();
    let mut extras = Vec::new();
    for (patterns, is_for_all_ranks) in [(&stage.extra, true), (&stage.extra_root, false)] {
        let found: Vec<_> = patterns
            .iter()
            .filter_map(|pattern| problems.note(paths::expand(pattern)))
            .collect();
        for path in found.iter().flatten() {
            let files =
                files_under(path, &stage.output, messages).context(option(is_for_all_ranks));
            for (name, path) in problems.note(files).unwrap_or_default() {
                extras.push(Extra {
                    name,
                    path,
                    is_for_all_ranks,
                });
            }
        }
    }
    problems.into_result()?;
    Ok(extras)
}

/// Gives the ranks of `plan` the extras that they do not have yet.
pub fn add(plan: &mut Plan, extras: &[Extra]) -> Result<()> {
    if extras.is_empty() {
        return Ok(());
    }
    let for_all = extras.iter().filter(|extra| extra.is_for_all_ranks).count();
    check_file_count(for_all.saturating_mul(plan.body().len()).max(extras.len()))?;
    let is_input = |file: &File| matches!(file.role, Role::Input | Role::Rewritten);
    // Every rank has the inputs that the rule gives to the first.
    let mut of_the_rule = plan.rule.unit(0)?.files;
    of_the_rule.retain(is_input);
    let mut listed: HashMap<String, FileId> = HashMap::new();
    for (id, file) in plan.listed.files().iter().enumerate() {
        if is_input(file) {
            listed.entry(file.name.clone()).or_insert(id);
        }
    }

    for extra in extras {
        // The same file under the same name, asked for twice or already planned, is one file.
        let is_same = |file: &File| {
            file.name == extra.name
                && paths::real(&plan.source_path(file)) == paths::real(&extra.path)
        };
        if of_the_rule.iter().any(is_same) {
            continue;
        }
        let id = match listed.get(&extra.name) {
            Some(&id) if is_same(&plan.listed.files()[id]) => id,
            _ => {
                let source = Source::named_by(&extra.path, extra.option());
                let file = plan.copy_of(&extra.name, Role::Input, source);
                let id = plan.listed.add(file);
                listed.insert(extra.name.clone(), id);
                id
            }
        };
        if extra.is_for_all_ranks {
            plan.listed.give_to_all(id);
        } else {
            plan.listed.give(0, id);
        }
    }
    Ok(())
}

/// A file under its own name, or a folder's files under the folder's name.
fn files_under(
    path: &Path,
    output: &Path,
    messages: Messages<'_>,
) -> Result<Vec<(String, PathBuf)>> {
    let name = paths::file_name(path).or_else(|_| paths::file_name(&paths::real(path)))?;
    if !path.is_dir() {
        return Ok(vec![(name, path.to_owned())]);
    }
    if paths::real(output).starts_with(paths::real(path)) {
        bail!(
            "{} holds the output folder, which cannot be staged into itself",
            path.display()
        );
    }
    let mut files = Vec::new();
    for entry in WalkDir::new(path).follow_links(true).sort_by_file_name() {
        // Its text has the cause already, which would otherwise be shown twice.
        let entry = entry.map_err(|error| anyhow!("{error}"))?;
        if entry.file_type().is_dir() {
            continue;
        }
        let Some(inner) = entry.path().strip_prefix(path)?.to_str() else {
            bail!("{} needs a name in UTF-8", entry.path().display());
        };
        files.push((format!("{name}/{inner}"), entry.into_path()));
    }
    if files.is_empty() {
        messages.warn(format!(
            "{} holds no files, so it is left out",
            path.display()
        ));
    }
    Ok(files)
}
