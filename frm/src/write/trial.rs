//! Whether the links that a plan relies on can be made, found out by making some.
//!
//! One device does not mean that a link is possible: project quotas forbid one from a tree of
//! folders into another. So each folder of sources is tried, and each rank folder that is there.

use std::collections::HashSet;

use anyhow::{Context, Result, anyhow};

use super::destination::Destination;
use super::disk::{Disk, cannot_remove};
use super::space::WAY_PAST;
use super::unit_survey::UnitSurvey;
use crate::check::Checked;
use crate::feedback::{Amount, Messages};
use crate::manifest::TemporaryNames;
use crate::plan::{Method, Mode, SourceId};
use crate::sys::compare::MayGoOn;
use crate::sys::{Threads, paths};

/// The links that stand for all that are to be made.
#[derive(Default)]
pub struct Trials {
    links: Vec<Trial>,
    /// The digests of the places that `links` lead to.
    origins: HashSet<u64>,
    /// Why a move cannot just copy.
    shortage: Option<String>,
}

/// One link to a source.
struct Trial {
    source: SourceId,
    /// The rank whose folder gets it. `None` for the root, in which new rank folders are made.
    rank: Option<usize>,
}

impl Trials {
    pub fn add(&mut self, survey: &UnitSurvey, checked: &Checked<'_>) {
        let linked = survey
            .to_write()
            .filter(|(planned, _)| matches!(planned.method, Method::Hardlink | Method::Symlink))
            .filter_map(|(planned, _)| planned.file.copied_source());
        let rank = survey.has_folder.then_some(survey.unit);
        let mut is_folder_untried = survey.has_folder && checked.plan.mode == Mode::Hardlink;
        for source in linked {
            if self.origins.insert(origin(source, checked)) || is_folder_untried {
                self.links.push(Trial { source, rank });
                is_folder_untried = false;
            }
        }
    }

    /// A move copies what it cannot link, so it needs a trial only if copies would not fit.
    pub fn keep_only_for(&mut self, shortage: Option<String>) {
        if shortage.is_none() {
            *self = Self::default();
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
        let source = self.checked.plan.sources.path(trial.source);
        if self.checked.plan.mode == Mode::Symlink {
            let target = self.checked.real_path(trial.source);
            self.disk.symlink(&target, &path).map_err(|error| {
                anyhow!(
                    "cannot make a symbolic link in {folder}: {error}\n  use --mode copy or dedup"
                )
            })?;
        } else {
            self.disk.link(&source, &path).map_err(|error| {
                let source = source.display();
                let way_out = match shortage {
                    Some(shortage) => format!("for copies there is {shortage}\n  {WAY_PAST}"),
                    None => "use --mode symlink or dedup".to_owned(),
                };
                anyhow!("cannot hard-link {source} into {folder}: {error}\n  {way_out}")
            })?;
        }
        self.disk
            .remove(&path)
            .with_context(|| cannot_remove(&path))
    }
}
