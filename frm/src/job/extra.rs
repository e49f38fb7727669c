//! `--extra` and `--extra-root`: more files and whole folders for the ranks.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::feedback::{Amount, Problems};
use crate::job::request::Stage;
use crate::plan::{File, FileId, Plan, Role, Source, check_file_count};
use crate::source::Access;
use crate::sys::{Threads, Tree, paths};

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
pub fn list(stage: &Stage, access: Access<'_>) -> Result<Vec<Extra>> {
    let threads = access.threads;
    let mut problems = Problems::default();
    let mut extras = Vec::new();
    for (patterns, is_for_all_ranks) in [(&stage.extra, true), (&stage.extra_root, false)] {
        if patterns.is_empty() {
            continue;
        }
        let _phase = access
            .messages
            .begin("listing extra files", Amount::Unknown);
        let mut found = Vec::new();
        for expanded in threads.map(patterns.len(), |n| paths::expand(&patterns[n])) {
            found.extend(problems.note(expanded).unwrap_or_default());
        }
        let real_output = paths::real(&stage.output);
        let listings = threads.map(found.len(), |n| {
            files_under(&found[n], &real_output, threads)
        });
        for (path, files) in found.iter().zip(listings) {
            let Some(files) = problems.note(files.context(option(is_for_all_ranks))) else {
                continue;
            };
            if files.is_empty() {
                let path = path.display();
                access
                    .messages
                    .warn(format!("{path} holds no files, so it is left out"));
            }
            for (name, path) in files {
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
            let is_its_path =
                |path: &Path| path == extra.path || paths::real(path) == paths::real(&extra.path);
            file.name == extra.name && is_its_path(&plan.source_path(file))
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
    real_output: &Path,
    threads: Threads,
) -> Result<Vec<(String, PathBuf)>> {
    let name = paths::file_name(path).or_else(|_| paths::file_name(&paths::real(path)))?;
    if !path.is_dir() {
        return Ok(vec![(name, path.to_owned())]);
    }
    if real_output.starts_with(paths::real(path)) {
        bail!(
            "{} holds the output folder, which cannot be staged into itself",
            path.display()
        );
    }
    let mut files = Vec::new();
    for node in Tree::below(path, threads).following_links().list() {
        if node.kind?.is_dir() {
            continue;
        }
        let Some(inner) = node.path.strip_prefix(path)?.to_str() else {
            bail!("{} needs a name in UTF-8", node.path.display());
        };
        files.push((format!("{name}/{inner}"), node.path));
    }
    Ok(files)
}
