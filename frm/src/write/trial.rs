//! Whether the links that a plan relies on can be made, found out by making some.
//!
//! One device does not mean that a link is possible: project quotas forbid one from a tree of
//! folders into another. So each folder of sources is tried, and each rank folder that is there.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Context, Result, anyhow};

use super::destination::Destination;
use super::disk::{Disk, cannot_remove};
use super::space::WAY_PAST;
use super::unit_survey::UnitSurvey;
use crate::check::Checked;
use crate::feedback::{Amount, Messages};
use crate::manifest::{self, TemporaryNames};
use crate::plan::{Method, Mode, SourceId};
use crate::sys::compare::MayGoOn;
use crate::sys::{Threads, paths};

/// The links that stand for all that are to be made.
#[derive(Default)]
pub struct Trials {
    links: Vec<Trial>,
    /// The digests of the places that `links` lead to.
    origins: HashSet<u64>,
    /// Why copies cannot stand in for the links that frm chooses.
    shortage: Option<String>,
}

/// One link.
struct Trial {
    /// `None` for a file that the ranks share, whose first copy is made in `.frm/`.
    source: Option<SourceId>,
    /// The rank whose folder gets it. `None` for the root, in which new rank folders are made.
    rank: Option<usize>,
    /// Whether the user has asked for links to the sources. Any other becomes a copy if need be.
    is_required: bool,
}

impl Trials {
    pub fn add(&mut self, survey: &UnitSurvey, checked: &Checked<'_>) {
        let mode = &checked.plan.mode;
        let written = || survey.to_write().map(|(planned, _)| planned);
        let linked = written()
            .filter(|planned| matches!(planned.method, Method::Hardlink | Method::Symlink))
            .filter_map(|planned| planned.file.copied_source());
        let rank = survey.has_folder.then_some(survey.unit);
        let mut is_folder_untried = survey.has_folder && *mode == Mode::Hardlink;
        for source in linked {
            if self.origins.insert(origin(source, checked)) || is_folder_untried {
                self.links.push(Trial {
                    source: Some(source),
                    rank,
                    is_required: !matches!(mode, Mode::Move { .. }),
                });
                is_folder_untried = false;
            }
        }
        if written().any(|planned| planned.method == Method::Shared)
            && (survey.has_folder || self.origins.insert(paths::digest(manifest::FOLDER)))
        {
            self.links.push(Trial {
                source: None,
                rank,
                is_required: false,
            });
        }
    }

    /// A link that can become a copy needs a trial only if there is a `shortage` for the copies.
    pub fn settle(&mut self, shortage: Option<String>) {
        if shortage.is_none() {
            self.links.retain(|trial| trial.is_required);
        }
        self.shortage = shortage;
    }
}

/// The same for sources of which one tells whether all can be linked to.
fn origin(source: SourceId, checked: &Checked<'_>) -> u64 {
    if checked.plan.mode == Mode::Symlink {
        return 0;
    }
    let path = checked.plan.sources.path(source);
    // A source that is a symbolic link may lead anywhere.
    if checked.seen(source).is_some_and(|seen| seen.is_link) {
        paths::digest(path)
    } else {
        paths::digest(paths::folder_of(&path))
    }
}

/// Makes trial links, and removes them again. The next run removes one that a kill has left.
pub struct Tester<'a> {
    pub checked: &'a Checked<'a>,
    pub destination: &'a Destination<'a>,
    pub disk: &'a Disk,
    pub names: &'a TemporaryNames,
    /// A file of this run in `.frm/`.
    pub own_file: &'a Path,
    pub may_go_on: MayGoOn<'a>,
}

impl Tester<'_> {
    pub fn try_all(&self, trials: &Trials, threads: Threads, messages: Messages<'_>) -> Result<()> {
        let links = &trials.links;
        if links.is_empty() {
            return Ok(());
        }
        let phase = messages.begin("trying links", Amount::Files(links.len()));
        threads.try_map(links.len(), |n| {
            (self.may_go_on)()?;
            phase.advance(1);
            self.try_one(&links[n], trials.shortage.as_deref())
        })?;
        Ok(())
    }

    fn try_one(&self, trial: &Trial, shortage: Option<&str>) -> Result<()> {
        let folder = match trial.rank {
            Some(rank) => self.destination.folder_of(rank),
            None => self.destination.root.to_owned(),
        };
        let path = folder.join(self.names.next_of_run());
        let folder = folder.display();
        match trial.source {
            Some(source) if self.checked.plan.mode == Mode::Symlink => {
                let target = self.checked.real_path(source);
                self.disk.symlink(&target, &path).map_err(|error| {
                    anyhow!(
                        "cannot make a symbolic link in {folder}: {error}\n  \
                         use --mode copy or dedup"
                    )
                })?;
            }
            source => {
                let sources = &self.checked.plan.sources;
                let existing = source.map_or(self.own_file.into(), |source| sources.path(source));
                self.disk.link(&existing, &path).map_err(|error| {
                    let what = match source {
                        Some(_) => existing.display().to_string(),
                        None => "the files that the ranks share".to_owned(),
                    };
                    let way_out = match shortage.filter(|_| !trial.is_required) {
                        Some(shortage) => format!("for copies there is {shortage}\n  {WAY_PAST}"),
                        None => "use --mode symlink or dedup".to_owned(),
                    };
                    anyhow!("cannot hard-link {what} into {folder}: {error}\n  {way_out}")
                })?;
            }
        }
        self.disk
            .remove(&path)
            .with_context(|| cannot_remove(&path))
    }
}
